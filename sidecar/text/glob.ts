const TOKEN = /\*+|\?|\[!?[^\]]+\]|[^]/gu;

function translate(token: string): string {
  if (token.startsWith("*")) return ".*";
  if (token === "?") return ".";
  if (token.startsWith("[") && token.length > 2) {
    const negated = token[1] === "!";
    return `[${negated ? "^" : ""}${token.slice(negated ? 2 : 1, -1).replace(/[\\^[]/g, "\\$&")}]`;
  }
  return token.replace(/[\\^$.+()[\]{}|/]/, "\\$&");
}

/** A shell pattern over a whole name, in which `*` also crosses `/` and `.`. Throws on a backward range. */
export function glob(pattern: string): RegExp {
  return new RegExp(`^${pattern.replace(TOKEN, translate)}$`, "su");
}

export function isGlob(pattern: string): boolean {
  return /[*?[]/.test(pattern);
}

/** A list of names and globs. Most are plain names, so those are found without a search. */
export class Globs {
  readonly #names: Set<string>;
  readonly #globs: RegExp[];

  constructor(readonly patterns: readonly string[]) {
    this.#names = new Set(patterns);
    this.#globs = patterns.filter(isGlob).map(glob);
  }

  has(name: string): boolean {
    return this.#names.has(name) || this.#globs.some((each) => each.test(name));
  }
}
