/** Takes a large graph apart into what can be read: its hubs, and the small clusters that are left without them. */
import type { Arrow } from "../data.ts";

export type End = "reader" | "holder";
type Link = Pick<Arrow, End>;

export interface Hub<Each> {
  name: string;
  /** The end of its arrows that it is at. */
  end: End;
  /** All of them, also those that it shares with another hub. */
  arrows: Each[];
}

/** Folds the arrows of the busiest role, again and again, until no more than `most` are left. */
export function fold<Each extends Link>(arrows: Each[], most: number): { hubs: Hub<Each>[]; rest: Each[] } {
  const hubs: Hub<Each>[] = [];
  let rest = arrows;
  while (rest.length > most) {
    const { name, end, count } = (["holder", "reader"] as const)
      .flatMap((end) =>
        [...Map.groupBy(rest, (arrow) => arrow[end])].map(([name, same]) => ({ name, end, count: same.length }))
      )
      .reduce((best, each) => each.count > best.count ? each : best);
    // A role with so few arrows is no hub, and what is left is sparse.
    if (count < 3) break;
    hubs.push({ name, end, arrows: arrows.filter((arrow) => arrow[end] === name) });
    rest = rest.filter((arrow) => arrow[end] !== name);
  }
  return { hubs: hubs.sort((a, b) => b.arrows.length - a.arrows.length), rest };
}

/** The sets of arrows that share no role, the largest first. */
export function clustersOf<Each extends Link>(arrows: Each[]): Each[][] {
  let clusters: Each[][] = [];
  for (const arrow of arrows) {
    const ends = [arrow.reader, arrow.holder];
    const isJoined = (cluster: Each[]) =>
      cluster.some(({ reader, holder }) => ends.includes(reader) || ends.includes(holder));
    clusters = [...clusters.filter((each) => !isJoined(each)), [...clusters.filter(isJoined).flat(), arrow]];
  }
  return clusters.sort((a, b) => b.length - a.length);
}
