import { closest, distance } from "fastest-levenshtein";
import { quote } from "./printable.ts";

/** Whether `word` looks like a slip of the hand for `intended`. */
export function resembles(word: string, intended: string): boolean {
  return distance(word.toLowerCase(), intended) <= 2;
}

/** The sentence that follows an unknown word in an error. */
export function suggest(word: string, known: readonly string[]): string {
  return `Did you mean ${quote(closest(word.toLowerCase(), known))}? The choices are ${known.join(", ")}.`;
}
