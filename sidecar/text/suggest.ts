import { distance } from "fastest-levenshtein";
import { quote } from "./printable.ts";

const SHORTEST_WITH_A_SLIP = 3;
const SHORTEST_WITH_TWO_SLIPS = 8;

/** Whether `word` looks like a slip of the hand for `intended`. */
export function resembles(word: string, intended: string): boolean {
  return distance(word.toLowerCase(), intended) <= 2;
}

/** How many letters were added, dropped, changed or swapped with the next. */
function slips(first: string, second: string): number {
  let earlier: number[] = [];
  let above = Array.from({ length: second.length + 1 }, (_, index) => index);
  for (let i = 1; i <= first.length; i++) {
    const row = [i];
    for (let j = 1; j <= second.length; j++) {
      const changed = Number(first[i - 1] !== second[j - 1]);
      const fewest = Math.min(above[j]! + 1, row[j - 1]! + 1, above[j - 1]! + changed);
      const isSwap = i > 1 && j > 1 && first[i - 1] === second[j - 2] && first[i - 2] === second[j - 1];
      row.push(isSwap ? Math.min(fewest, earlier[j - 2]! + 1) : fewest);
    }
    [earlier, above] = [above, row];
  }
  return above[second.length]!;
}

function isNear(first: string, second: string): boolean {
  const [shorter, longer] = first.length <= second.length ? [first, second] : [second, first];
  if (longer.length < SHORTEST_WITH_A_SLIP || longer.length > 2 * shorter.length) return shorter === longer;
  // One may be short for the other, as "warn" is for "warning".
  if (shorter.length >= SHORTEST_WITH_A_SLIP && longer.startsWith(shorter)) return true;
  const allowed = longer.length >= SHORTEST_WITH_TWO_SLIPS ? 2 : 1;
  return slips(shorter, longer) <= allowed;
}

/**
 * The known word that was probably meant. Null if none is near, since a far-fetched suggestion sends the user the wrong
 * way. The shim's `values/spelling.py` has the same rule.
 */
export function nearest(word: string, known: Iterable<string>): string | null {
  const typed = word.toLowerCase();
  const near = [...known].filter((each) => isNear(typed, each.toLowerCase()));
  return near.sort((a, b) => slips(typed, a.toLowerCase()) - slips(typed, b.toLowerCase()))[0] ?? null;
}

/** What follows an unknown word in an error. */
export function suggest(word: string, known: readonly string[]): string {
  const meant = nearest(word, known);
  const choices = `The choices are ${known.join(", ")}.`;
  return meant === null ? choices : `Did you mean ${quote(meant)}? ${choices}`;
}
