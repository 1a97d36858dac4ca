/** Turns a regular expression that is searched for in names into globs that match at least the same names. */

import { nameGlob } from "./computed.ts";

/** An escape, a class, a count, or one character. */
const PIECE = /\\(?:[xuUN\d]\w*|[^])|\[\^?\]?(?:\\[^]|[^\]\\])*\]|\{[\d,]*\}|[^]/g;
/** A flag, as in `(?i)`, changes what the letters match. */
const FLAG = /\(\?[aiLmsux]/;

/** A group that offers plain words, and is matched exactly once. */
const CHOICE = /(?<!\\)\((?:\?:)?([\w|]+)\)(?![*+?{])/;
const MOST_CHOICES = 500;

export function regexGlobs(regex: string): string[] {
  if (FLAG.test(regex)) return ["*"];
  return [...new Set(withChoicesMade(regex).flatMap(alternativesOf).map(globOf))];
}

/** `db_(host|port)` as `db_host` and `db_port`. */
function withChoicesMade(regex: string): string[] {
  let all = [regex];
  for (;;) {
    const next = all.flatMap((each) => {
      const [, words] = CHOICE.exec(each) ?? [];
      return words?.split("|").map((word) => each.replace(CHOICE, word)) ?? each;
    });
    if (next.length > MOST_CHOICES || next.join() === all.join()) return all;
    all = next;
  }
}

/** The pieces of each alternative. A group is one piece that stands for anything. */
function alternativesOf(regex: string): string[][] {
  const alternatives: string[][] = [[]];
  let openGroups = 0;
  for (const piece of regex.match(PIECE) ?? []) {
    if (piece === "(") openGroups++;
    if (piece === ")") openGroups = Math.max(0, openGroups - 1);
    if (openGroups > 0) continue;
    if (piece === "|") alternatives.push([]);
    else alternatives.at(-1)!.push(piece);
  }
  return alternatives;
}

function globOf(pieces: string[]): string {
  const isAtStart = pieces[0] === "^" || pieces[0] === "\\A";
  const isAtEnd = pieces.at(-1) === "$" || pieces.at(-1) === "\\Z";
  const parts = isAtStart ? [] : ["*"];
  for (const piece of pieces.slice(Number(isAtStart), pieces.length - Number(isAtEnd))) {
    const makesLastOptional = piece === "*" || piece === "?" || piece.startsWith("{");
    if (makesLastOptional) parts.pop();
    parts.push(/^\\?_$|^\w$/.test(piece) ? piece.at(-1)! : "*");
  }
  if (!isAtEnd) parts.push("*");
  return nameGlob(parts.join(""));
}
