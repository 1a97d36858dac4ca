/** How much of each list a report shows. */
import { paint } from "../../text/terminal.ts";

export interface Detail {
  /** The most items of one section. */
  most: number;
  /** Whether the roles that need no action are summed up, and those that do get a line or two each. */
  isBrief: boolean;
}

export const EVERYTHING: Detail = { most: Infinity, isBrief: false };
export const USUAL: Detail = { most: 10, isBrief: false };
export const SHOW_ALL = "--all shows them";

export function isEverything({ most }: Detail): boolean {
  return most === Infinity;
}

/** A heading, the lines of the first few items, and how many are left. Nothing if there is no item. */
export function* section<Item>(
  title: string,
  items: readonly Item[],
  most: number,
  linesOf: (item: Item) => Iterable<string>,
): Generator<string> {
  if (items.length === 0) return;
  yield* ["", paint("bold", title)];
  for (const item of items.slice(0, most)) yield* linesOf(item);
  if (items.length > most) yield `  and ${items.length - most} more; ${SHOW_ALL}`;
}

/** One of each kind, then a second of each, so that a list which is cut short still shows every kind. */
export function inTurns<Item>(items: readonly Item[], kindOf: (item: Item) => string): Item[] {
  return [...Map.groupBy(items, kindOf).values()]
    .flatMap((same) => same.map((item, turn) => ({ item, turn })))
    .sort((a, b) => a.turn - b.turn).map(({ item }) => item);
}
