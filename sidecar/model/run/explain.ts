/** What localscope adds to Ansible's message when a task fails: the stack of calls, and why a name is undefined. */
import type { Advisor } from "../reads/advice.ts";
import { type Cure, cureFor } from "../reads/diagnosis.ts";
import { printable, quote } from "../../text/printable.ts";
import { type Call, describeCall } from "../scope/call.ts";
import type { Host } from "../scope/host.ts";
import { heldIn } from "../scope/layer_entries.ts";

const SHOWN_AT_EACH_END = 10;

/** Lists the calls that a failed task is in. The middle of a deep recursion is left out. */
export function describeStack(call: Call, taskPlace: string): string {
  const lines = call.chain.toReversed().map((outer) => `  in ${describeCall(outer)}`);
  const folded = lines.length - 2 * SHOWN_AT_EACH_END;
  if (folded > 1) lines.splice(SHOWN_AT_EACH_END, folded, `  ... ${folded} more calls`);
  // A task that Ansible adds by itself, such as the check of a role's arguments, is written nowhere.
  if (taskPlace !== "") lines.unshift(`  at ${printable(taskPlace)}`);
  return ["localscope: stack of calls, innermost first:", ...lines].join("\n");
}

/** Why scope hides a name. `reason` follows the name in a sentence. */
interface Hiding {
  reason: string;
  cure: Cure | null;
  isCallersFact?: boolean;
}

/** The name may be a fact of a private call, or an argument of a caller. The nearest caller that has it is named. */
function hiddenInFrame(name: string, call: Call | null, host: Host): Hiding | null {
  const { onStock } = host.facts;
  const fact = heldIn(onStock, "facts", name, onStock) ?? heldIn(onStock, "included", name, onStock);
  for (const caller of call?.callers.toReversed() ?? []) {
    if (caller === fact?.keeper) {
      const reason = `is private to the caller ${quote(caller.name)}`;
      return { reason, cure: cureFor(name, null, fact, call), isCallersFact: true };
    }
    const argument = host.frameOf(caller)?.arguments.get(name);
    if (argument && call?.keepsFacts) {
      const reason = `is an argument of ${quote(caller.name)}, private to that call`;
      return { reason, cure: cureFor(name, null, argument, call) };
    }
  }
  if (!fact?.keeper) return null;
  const reason = `is private to a call of ${quote(fact.keeper.name)}, which set it at ${printable(fact.place)}`;
  return { reason, cure: cureFor(name, null, fact, call) };
}

/** The name may be a default or var that another role does not lend. */
function hiddenInRole(name: string, call: Call | null, calls: Iterable<Call>): Hiding | null {
  for (const other of calls) {
    if (other.path === call?.path || !other.defines(name) || other.lends(name)) continue;
    // Stock Ansible shows the play only some roles' variables, and `public` can do no more than that.
    const cure: Cure | null = other.written.lendsAt === null ? null : { key: "public", roles: [other] };
    return { reason: `is in the defaults or vars of ${quote(other.name)}, which are private to it`, cure };
  }
  return null;
}

/** Why `name` is undefined in `call` and what to do about it, or null if scope is not the reason. */
export function explainUndefined(
  name: string,
  call: Call | null,
  host: Host,
  calls: Iterable<Call>,
  advisor: Advisor,
): string | null {
  if (host.frameOf(call)?.stores.facts.has(name)) return null;
  const passIt = call ? `pass it to ${quote(call.name)} as an argument` : "return it";
  const isIsolated = call?.level === "isolated";
  const hiding = hiddenInFrame(name, call, host) ?? hiddenInRole(name, call, calls);
  if (!hiding) {
    if (!isIsolated) return null;
    return `localscope: ${quote(call.name)} is isolated, so it sees no play variables or host-wide facts. ` +
      `If ${quote(name)} is one, ${passIt}.`;
  }
  const { reason, cure } = hiding;
  const [decider] = cure?.roles ?? [];
  const ways = [passIt];
  if (!isIsolated && hiding.isCallersFact && cure?.key === "inherits") {
    ways.unshift('list it under "exports" in the caller');
  }
  if (decider && !isIsolated) ways.unshift(advisor.remedy([name], decider, cure, { isGiven: false }));
  return `localscope: ${quote(name)} ${reason}. To use it here, ${ways.join(", or ")}.`;
}
