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

export function matchesAny(globs: readonly RegExp[], name: string): boolean {
  return globs.some((pattern) => pattern.test(name));
}
