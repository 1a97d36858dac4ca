/** Which of a project's names was meant by one that is not among them. */
import { distance } from "fastest-levenshtein";

export interface Near {
  name: string;
  /** The two differ by a slip of the hand. Otherwise they differ by a word, as after a half-done renaming. */
  isSlip: boolean;
}

const SHORTEST_WITH_A_SLIP = 4;
const SHORTEST_WITH_TWO_SLIPS = 10;
const FEWEST_SHARED_WORDS = 3;
/** Words that are close in spelling, and that people tell apart on purpose. */
const KINDRED = [
  "uid gid pid id ip",
  "min max",
  "http https",
  "tcp udp",
  "ssl tls ssh",
  "src dst dest",
  "in on no out off",
  "url uri",
  "get set",
  "host port post",
  "key cert ca crt csr",
  "name same",
  "mode node",
  "ro rw",
  "dir dns",
].map((words) => new Set(words.split(" ")));

function wordsOf(name: string): string[] {
  return name.toLowerCase().split("_").filter(Boolean);
}

function withoutDigits(name: string): string {
  return name.replace(/[\d_]+/g, "");
}

/** What is left of each list once the words that both begin and end with are taken off. */
function differingWords(first: string[], second: string[]): [string[], string[]] {
  let start = 0;
  while (start < first.length && first[start] === second[start]) start++;
  let end = 0;
  const most = Math.min(first.length, second.length) - start;
  while (end < most && first.at(-1 - end) === second.at(-1 - end)) end++;
  return [first.slice(start, first.length - end), second.slice(start, second.length - end)];
}

function isSwap(first: string, second: string): boolean {
  const index = [...first].findIndex((letter, at) => letter !== second[at]);
  return first.slice(0, index) + first[index + 1] + first[index] + first.slice(index + 2) === second;
}

/** Whether one name looks like the other, mistyped. Names that differ by a number, as `ipv4` and `ipv6`, do not. */
export function isSlip(first: string, second: string): boolean {
  const length = Math.max(first.length, second.length);
  if (Math.abs(first.length - second.length) > 2 || length < SHORTEST_WITH_A_SLIP || first === second) return false;
  const [a, b] = [first.toLowerCase(), second.toLowerCase()];
  const edits = distance(a, b);
  if (edits > 2) return false;
  // A leading underscore marks a role's working copy of a variable.
  if (a !== b && a.replace(/^_+/, "") === b.replace(/^_+/, "")) return false;
  if (a.replaceAll("_", "") === b.replaceAll("_", "")) return true;
  if (withoutDigits(a) === withoutDigits(b)) return false;
  const [ofFirst, ofSecond] = differingWords(wordsOf(a), wordsOf(b)).map((words) => words.join("_")) as [
    string,
    string,
  ];
  if (KINDRED.some((words) => words.has(ofFirst) && words.has(ofSecond))) return false;
  if (Math.min(ofFirst.length, ofSecond.length) < 2) return false;
  if (edits === 1 || isSwap(a, b)) return true;
  // Two changes turn many a short word into another.
  return length >= SHORTEST_WITH_TWO_SLIPS && Math.min(ofFirst.length, ofSecond.length) >= 6;
}

/** Whether the names have the same words but for their prefix, their order, or one word that was added. */
function isRenamed(first: string[], second: string[]): boolean {
  if (Math.abs(first.length - second.length) > 1) return false;
  const [ofFirst, ofSecond] = differingWords(first, second);
  const shared = first.length - ofFirst.length;
  if (ofFirst.length > 1 && ofFirst.toSorted().join() === ofSecond.toSorted().join()) return true;
  const isPrefixChanged = first[0] !== second[0] && ofFirst.length <= 1 && ofSecond.length <= 1;
  if (isPrefixChanged) return shared >= FEWEST_SHARED_WORDS || (shared > 0 && areAlike(ofFirst[0], ofSecond[0]));
  const isWordAdded = ofFirst.length + ofSecond.length === 1 && first.at(-1) === second.at(-1);
  return isWordAdded && shared >= FEWEST_SHARED_WORDS;
}

function areAlike(first = "", second = ""): boolean {
  return first.length >= 5 && first.slice(0, 5) === second.slice(0, 5);
}

export class NearNames {
  /** By length, since a slip changes that by two at most. */
  readonly #byLength: Map<number, string[]>;
  #byWord: Map<string, { name: string; words: string[] }[]> | undefined;

  constructor(readonly names: string[]) {
    this.#byLength = Map.groupBy(names, ({ length }) => length);
  }

  slipOf(name: string): string | null {
    const close = [0, -1, 1, -2, 2].flatMap((more) => this.#byLength.get(name.length + more) ?? []);
    const slips = close.filter((each) => isSlip(name, each));
    return slips.sort((a, b) => distance(name, a) - distance(name, b))[0] ?? null;
  }

  find(name: string): Near | null {
    const slip = this.slipOf(name);
    if (slip) return { name: slip, isSlip: true };
    const words = wordsOf(name);
    this.#byWord ??= Map.groupBy(
      this.names.map((each) => ({ name: each, words: wordsOf(each) })),
      (each) => each.words.at(-1) ?? "",
    );
    const renamed = [...new Set(words.slice(-2))].flatMap((word) => this.#byWord!.get(word) ?? [])
      .filter((each) => isRenamed(words, each.words))
      .sort((a, b) => distance(name, a.name) - distance(name, b.name));
    return renamed[0] ? { name: renamed[0].name, isSlip: false } : null;
  }
}
