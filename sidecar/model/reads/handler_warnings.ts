/** Collects the handlers that scope has run more often than stock Ansible would, for one warning a role and cause. */
import { quote } from "../../text/printable.ts";
import type { ExtraRun } from "../scope/handler_tally.ts";
import type { Advisor } from "./advice.ts";

function messageFor({ cause, decider }: ExtraRun, handlers: string[], remedy: string): string {
  const isOne = handlers.length === 1;
  const subject = `${isOne ? "the handler" : "the handlers"} ${handlers.map(quote).join(", ")}`;
  const role = `${quote(decider.name)} is ${decider.level}`;
  const why = {
    calls:
      `a handler once in a flush, but ${role}, so it runs once for each set of values that the role's calls give it`,
    namesake: `only the last handler that was loaded under a name, but ${role}, so its own runs too`,
  }[cause];
  return `Scope runs ${subject} more often. Stock Ansible would run ${why}. To restore that, ${remedy}.`;
}

/** The warnings of one run. A handler is warned of only once for each role and cause. */
export class HandlerWarnings {
  /** By role and cause, with the first run that had them. */
  readonly #waiting = new Map<string, { first: ExtraRun; handlers: string[] }>();
  readonly #seen = new Set<string>();

  constructor(readonly advisor: Advisor) {}

  /**
   * `differences = error` warns too. To fail a handler would leave a service unrestarted after its files have changed,
   * and the next run would not notify it again.
   */
  add(extra: ExtraRun): void {
    const { handler, cause, decider } = extra;
    const key = `${cause} ${decider.path}`;
    if (decider.policy.differences === "ignore" || this.#seen.has(`${key} ${handler}`)) return;
    this.#seen.add(`${key} ${handler}`);
    const group = this.#waiting.get(key) ?? { first: extra, handlers: [] };
    group.handlers.push(handler);
    this.#waiting.set(key, group);
  }

  /** The warnings for what has been added since they were last taken. */
  take(): string[] {
    const groups = [...this.#waiting.values()];
    this.#waiting.clear();
    return groups.map(({ first, handlers }) => {
      const remedy = this.advisor.remedy([], first.decider, null, { isGiven: true });
      return messageFor(first, handlers, remedy);
    });
  }
}
