/** Turns a regular expression that is searched for in names into globs that match at least the same names. */

import { nameGlob } from "./computed.ts";

/** An escape, a class, a count, or one character. */
const PIECE = /\\(?:[xuUN\d]\w*|[^])|\[\^?\]?(?:\\[^]|[^\]\\])*\]|\{[\d,]*\}|[^]/g;
/** A flag, as in `(?i)`, changes what the letters match. */
const FLAG = /\(\?[aiLmsux]/;

export function regexGlobs(regex: string): string[] {
  if (FLAG.test(regex)) return ["*"];
  return [...new Set(alternativesOf(regex).map(globOf))];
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
