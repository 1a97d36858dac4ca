/** Compares how often the handlers of one name run at a flush with how often stock Ansible would run them. */
import type { Call } from "./call.ts";
import type { Copy } from "./handler_choice.ts";

/** A handler has run more often than on stock Ansible. */
export interface ExtraRun {
  /** Its name as it is written, so that it holds no value. */
  handler: string;
  /** `calls`: it has run for several calls of its role. `namesake`: it has run beside another of the same name. */
  cause: "calls" | "namesake";
  /** The call whose scope causes that. */
  decider: Call;
}

/**
 * Counts copies and not runs. A copy runs twice only if it is notified again, as it would on stock, or for the task
 * files that have notified it, which stock Ansible cannot call.
 */
export class HandlerTally {
  readonly #onStock = new Map<string, Copy>();
  readonly #ran = new Map<string, Copy>();
  /** By the id of a copy, the scoped calls of roles that have notified it. */
  readonly #notifiers = new Map<string, Set<Call>>();

  constructor(readonly name: string) {}

  /** A notification from `notifier` goes to `chosen`. On stock Ansible it would go to `onStock`. */
  noteDue(onStock: readonly Copy[], chosen: Copy, notifier: Call | null): void {
    for (const copy of onStock) {
      if (copy.name === this.name) this.#onStock.set(copy.id, copy);
    }
    const role = notifier?.roleCall;
    if (role?.scoped) this.#notifiers.set(chosen.id, (this.#notifiers.get(chosen.id) ?? new Set()).add(role));
  }

  /** A copy has run, and was not skipped. Returns the causes, if that makes more runs than stock Ansible's. */
  noteRun(copy: Copy): ExtraRun[] {
    this.#ran.set(copy.id, copy);
    if (this.#ran.size <= this.#onStock.size) return [];
    const byDefinition = Map.groupBy(this.#ran.values(), ({ definition }) => definition);
    return [...byDefinition.values()].flatMap((ran) => this.#causesOf(ran));
  }

  /** `ran` are the copies of one handler. */
  #causesOf(ran: Copy[]): ExtraRun[] {
    const { definition, name, template } = ran[0]!;
    const handler = template ?? name;
    const countOnStock = [...this.#onStock.values()].filter((copy) => copy.definition === definition).length;
    if (countOnStock === 0) {
      const notifiers = ran.flatMap(({ id }) => [...this.#notifiers.get(id) ?? []]);
      const hasOthers = ran.length < this.#ran.size;
      if (hasOthers) return notifiers.map((decider) => ({ handler, cause: "namesake", decider }));
    }
    if (ran.length <= Math.max(countOnStock, 1)) return [];
    const owners = ran.flatMap(({ owner }) => owner?.scoped ? [owner] : []);
    return owners.map((decider) => ({ handler, cause: "calls", decider }));
  }
}
