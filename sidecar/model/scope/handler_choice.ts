/**
 * Chooses the handlers that a notification reaches. Each call of a role loads its own copy of the role's handlers,
 * and different roles may use the same handler name, so there can be many to choose from.
 */
import type { Match } from "../../protocol/mod.ts";
import type { Call } from "./call.ts";
import type { Frame } from "./frame.ts";

/** A handler as one call has loaded it. */
export interface Copy extends Match {
  /** The call that has loaded it. Null for a handler of the play. */
  owner: Call | null;
  /** Null if that call has not run on this host. */
  frame: Frame | null;
}

/** One handler as it is written, with all its copies. There is at least one, and they differ only in their call. */
type Handler = [Copy, ...Copy[]];

/** Grows with the calls that the two have in common. The notifier's own call, or one of its callers, wins a tie. */
function closeness({ owner }: Copy, notifier: Call | null): number {
  if (!owner) return 0;
  const inCommon = owner.chain.filter((call, index) => notifier?.chain[index] === call).length;
  const containsNotifier = inCommon === owner.depth;
  return 2 * inCommon + (containsNotifier ? 1 : 0);
}

/** A plain role's handler can run without a frame, unless that frame would need arguments that were never evaluated. */
function canRunAsOnStock({ owner, frame }: Copy): boolean {
  if (!owner) return true;
  if (owner.scoped) return false;
  return frame !== null || !owner.chain.some((call) => call.eager);
}

/** For a scoped role, the copy of the closest call, and then of the latest. Otherwise the one that Ansible picks. */
function nearestCopy(handler: Handler, notifier: Call | null): Copy {
  const called = handler.filter(({ frame }) => frame !== null);
  called.sort((a, b) => closeness(b, notifier) - closeness(a, notifier) || b.frame!.serial - a.frame!.serial);
  const [nearest] = called;
  if (nearest?.owner?.scoped) return nearest;
  return handler.find(canRunAsOnStock) ?? handler[0];
}

/** Of the handlers with one name, Ansible takes the first. A scoped role that has its own passes over other roles'. */
function winnerAmong(namesakes: Handler[], notifier: Call | null): Handler {
  const role = notifier?.roleCall;
  const isOwn = ([{ owner }]: Handler) => role?.scoped && owner?.roleCall?.path === role.path;
  const isOfPlay = ([{ owner }]: Handler) => owner === null;
  if (!namesakes.some(isOwn)) return namesakes[0]!;
  return namesakes.find((handler) => isOwn(handler) || isOfPlay(handler))!;
}

/** A topic reaches the listener of every scoped call that has run, and not only that of the notifier. */
function listeningCopies(handler: Handler, notifier: Call | null): Copy[] {
  const ofScopedCalls = handler.filter(({ owner, frame }) => owner?.scoped && frame && !frame.duplicate);
  return ofScopedCalls.length > 0 ? ofScopedCalls : [nearestCopy(handler, notifier)];
}

/** The copies to run. `copies` come in Ansible's order of search: the last loaded first. */
export function chooseHandlers(copies: readonly Copy[], notifier: Call | null): Copy[] {
  const byDefinition = Map.groupBy(copies, ({ definition, name }) => `${definition} ${name}`);
  const handlers = [...byDefinition.values()] as Handler[];
  const chosen = new Set<Copy>();

  const named = handlers.filter(([copy]) => copy.named);
  if (named.length > 0) chosen.add(nearestCopy(winnerAmong(named, notifier), notifier));

  // As on stock, only one of the listeners that share a name runs.
  const listeners = handlers.filter(([copy]) => copy.listens);
  for (const namesakes of Map.groupBy(listeners, ([copy]) => copy.name || copy.definition).values()) {
    for (const copy of listeningCopies(winnerAmong(namesakes, notifier), notifier)) chosen.add(copy);
  }
  return [...chosen];
}

/** The copies that stock Ansible would run: the first with the name, and the first listener of each name. */
export function chooseAsOnStock(copies: readonly Copy[]): Copy[] {
  const named = copies.filter((copy) => copy.named).slice(0, 1);
  // Listeners without a name never count as namesakes, so each of their copies runs.
  const listeners = Map.groupBy(copies.filter((copy) => copy.listens), ({ name, id }) => name || id);
  return [...new Set([...named, ...[...listeners.values()].map(([first]) => first!)])];
}
