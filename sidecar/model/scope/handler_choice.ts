/** Which copies of a handler a notification reaches, when several calls have loaded it. */
import type { Match } from "../../protocol/mod.ts";
import type { Call } from "./call.ts";
import type { Frame } from "./frame.ts";

export interface Copy extends Match {
  owner: Call | null;
  /** Null if its call has not run on this host. */
  frame: Frame | null;
}

/** Grows with the calls that the two have in common; the notifier's own call, then its callers, win a tie. */
function closeness({ owner }: Copy, notifier: Call | null): number {
  const shared = owner?.chain.filter((call, index) => notifier?.chain[index] === call).length ?? 0;
  return 2 * shared + Number(shared === owner?.depth);
}

/** The one copy that stands for a handler. For plain roles that is Ansible's choice, the last that was loaded. */
function nearest(copies: readonly Copy[], notifier: Call | null): Copy {
  const [best] = copies.filter(({ frame }) => frame)
    .sort((a, b) => closeness(b, notifier) - closeness(a, notifier) || b.frame!.serial - a.frame!.serial);
  if (best?.owner?.scoped) return best;
  const canRun = ({ owner, frame }: Copy) => !owner?.scoped && (frame || !owner?.chain.some((call) => call.eager));
  return copies.find(canRun) ?? copies[0]!;
}

/** `handlers` share a name, and come in Ansible's order of search. A scoped role passes over other roles' handlers. */
function winner(handlers: Copy[][], notifier: Call | null): Copy[] {
  const role = notifier?.roleCall;
  const isOwn = ([copy]: Copy[]) => role?.scoped && copy!.owner?.roleCall?.path === role.path;
  const eligible = handlers.some(isOwn) ? handlers.filter((each) => isOwn(each) || !each[0]!.owner) : handlers;
  return eligible[0]!;
}

/** The copies to run. `copies` come in Ansible's order of search: the last loaded first. */
export function chooseHandlers(copies: readonly Copy[], notifier: Call | null): Copy[] {
  const handlers = [...Map.groupBy(copies, ({ definition, name }) => `${definition} ${name}`).values()];
  const named = handlers.filter(([copy]) => copy!.named);
  // As on stock, a listener hides the others of its name.
  const listeners = Map.groupBy(handlers.filter(([copy]) => copy!.listens), ([copy]) => copy!.name || copy!.definition);
  const heard = [...listeners.values()].map((namesakes) => winner(namesakes, notifier)).flatMap((all) => {
    const instances = all.filter(({ owner, frame }) => owner?.scoped && frame && !frame.duplicate);
    return instances.length > 0 ? instances : [nearest(all, notifier)];
  });
  return [...new Set([...named.length > 0 ? [nearest(winner(named, notifier), notifier)] : [], ...heard])];
}
