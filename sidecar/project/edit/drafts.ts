import { realPath } from "../files.ts";
import { readTextFile, type TextFile } from "../text_file.ts";

/** A file's new text, not yet written. */
export interface Draft {
  readonly path: string;
  /** Where the path leads. That file is the one replaced, so that a symbolic link stays one. */
  readonly target: string;
  readonly before: TextFile;
  text: string;
}

/** One draft for each file, by whatever path it is reached. */
export class Drafts {
  readonly #byTarget = new Map<string, Draft>();

  open(path: string): Draft {
    const target = realPath(path);
    if (!this.#byTarget.has(target)) {
      const before = readTextFile(path);
      this.#byTarget.set(target, { path, target, before, text: before.text });
    }
    return this.#byTarget.get(target)!;
  }

  changed(): Draft[] {
    return [...this.#byTarget.values()].filter(({ before, text }) => text !== before.text);
  }
}
