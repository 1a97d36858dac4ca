/** Which copy of a handler a notification reaches, when several calls have loaded it. */
import type { Candidate } from "../protocol.ts";
import type { Call } from "./call.ts";
import type { Frame } from "./frame.ts";
import type { HostFrames } from "./host.ts";

export interface Copy extends Candidate {
  owner: Call | null;
  frame: Frame | undefined;
}

/** Grows with the calls that the two have in common; the notifier's own call, then its callers, win a tie. */
function closeness({ owner, frame }: Copy, notifier: Call | null): number {
  if (!frame || !owner) return -1;
  const shared = owner.chain.filter((call, index) => notifier?.chain[index] === call).length;
  return 2 * shared + Number(shared === owner.depth);
}

function best(copies: readonly Copy[], score: (copy: Copy) => number): Copy {
  return copies.reduce((leader, copy) => score(copy) > score(leader) ? copy : leader);
}

/** The copies to run. `copies` come in Ansible's order of search: the last loaded first. */
export function chooseHandlers(copies: readonly Copy[], notifier: Call | null): Copy[] {
  const definitions = [...Map.groupBy(copies, (copy) => copy.definition).values()].map((group) => {
    const latestFirst = group.toSorted((a, b) => (b.frame?.serial ?? 0) - (a.frame?.serial ?? 0));
    return best(latestFirst, (copy) => closeness(copy, notifier));
  });
  const chosen = new Set<Copy>();
  const named = definitions.filter((copy) => copy.named);
  if (named.length > 0) {
    chosen.add(best(named, (copy) => copy.owner?.scoped ? Math.max(closeness(copy, notifier), 0) : 0));
  }
  // Ansible lets one plain listener hide the others of its name. A scoped role's handlers are its own.
  const plainNames = new Set<string>();
  for (const copy of definitions.filter(({ listens }) => listens)) {
    if (copy.owner?.scoped || !plainNames.has(copy.name)) chosen.add(copy);
    if (!copy.owner?.scoped && copy.name !== "") plainNames.add(copy.name);
  }
  return [...chosen];
}

/** Equal for notified copies that share one run. */
function runKey({ definition, name }: Copy, { call, digest, loopDigest }: Frame): string {
  const passed = call.scoped ? [digest, call.written.readsLoopVariable ? loopDigest : ""] : [];
  return JSON.stringify([definition, name, ...passed]);
}

/** Keeps the copy's frame until it has run, and returns the ids of the notified copies that it replaces. */
export function markPending(host: HostFrames, copy: Copy): string[] {
  const { frame } = copy;
  if (!frame) return [];
  const run = runKey(copy, frame);
  frame.holds++;
  const replaced = [...host.pending].filter(([id, earlier]) => id === copy.id || earlier.run === run);
  for (const [id, earlier] of replaced) {
    host.pending.delete(id);
    host.release(earlier.frame);
  }
  host.pending.set(copy.id, { run, frame });
  return replaced.map(([id]) => id).filter((id) => id !== copy.id);
}
