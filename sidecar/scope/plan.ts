import type { RequestOf } from "../protocol.ts";

/**
 * The entries of a call's `vars` that lie on a cycle, and so mean the caller's value in every entry.
 * The others see each other, and are evaluated once, when first needed.
 */
export function namesOnCycles(entries: RequestOf<"plan">["entries"]): string[] {
  const reads = new Map(entries.map((entry) => [entry.name, entry.reads]));
  return [...reads.keys()].filter((start) => {
    // A set is visited in the order it grows, so this walks everything reachable.
    const reached = new Set(reads.get(start));
    for (const name of reached) {
      if (name === start) return true;
      reads.get(name)?.forEach((next) => reached.add(next));
    }
    return false;
  });
}
