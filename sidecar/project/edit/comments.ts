/** The lines of comment that go above an item of a list, by item. Manifests and ansible.cfg both mark them with `#`. */
export type Comments = ReadonlyMap<string, string[]>;

export const NO_COMMENTS: Comments = new Map();

/** The line, below a comment that is indented as it is. */
export function commented(line: string, comment: string[] = []): string[] {
  const indent = /^[ \t]*/.exec(line)![0];
  return [...comment.map((text) => `${indent}# ${text}`), line];
}
