/** The words for what went wrong inside scoped calls. */
import type { Advisor } from "../reads/advice.ts";
import { type Cure, cureFor } from "../reads/diagnosis.ts";
import { printable, quote } from "../../text/printable.ts";
import { type Call, describeCall } from "../scope/call.ts";
import type { Host } from "../scope/host.ts";
import { heldIn } from "../scope/layer_entries.ts";

const SHOWN_AT_EACH_END = 10;

export function describeStack(call: Call, taskPlace: string): string {
  const lines = call.chain.toReversed().map((outer) => `  in ${describeCall(outer)}`);
  const folded = lines.length - 2 * SHOWN_AT_EACH_END;
  if (folded > 1) lines.splice(SHOWN_AT_EACH_END, folded, `  ... ${folded} more calls`);
  // A task that Ansible adds by itself, such as the check of a role's arguments, is written nowhere.
  if (taskPlace !== "") lines.unshift(`  at ${printable(taskPlace)}`);
  return ["localscope: stack of calls, innermost first:", ...lines].join("\n");
}

/** Why `name` is undefined in `call`, where scope is the reason. */
export function explainUndefined(
  name: string,
  call: Call | null,
  host: Host,
  calls: Iterable<Call>,
  advisor: Advisor,
): string | null {
  if (host.frameOf(call)?.stores.facts.has(name)) return null;
  const subject = `localscope: ${quote(name)}`;
  const pass = call ? `pass it to ${quote(call.name)} as an argument` : "return it";
  const ways = (cure: Cure | null) => {
    const [decider] = cure?.roles ?? [];
    if (!decider || call?.level === "isolated") return `To use it here, ${pass}.`;
    return `To use it here, ${advisor.remedy([name], decider, cure, { isGiven: false })}, or ${pass}.`;
  };
  const written = heldIn(host.facts.onStock, "facts", name, host.facts.onStock) ??
    heldIn(host.facts.onStock, "included", name, host.facts.onStock);
  for (const outer of call?.chain.slice(0, -1).toReversed() ?? []) {
    if (outer === written?.keeper) {
      return `${subject} is private to the caller ${quote(outer.name)}. ${ways(cureFor(name, null, written, call))}`;
    }
    const argument = host.frameOf(outer)?.arguments.get(name);
    if (argument && call?.keepsFacts) {
      const cure = cureFor(name, null, argument, call);
      return `${subject} is an argument of ${quote(outer.name)}, private to that call. ${ways(cure)}`;
    }
  }
  if (written?.keeper) {
    return `${subject} is private to a call of ${quote(written.keeper.name)}, ` +
      `which set it at ${printable(written.place)}. ${ways(cureFor(name, null, written, call))}`;
  }
  for (const other of calls) {
    if (other.path !== call?.path && other.defines(name) && !other.lends(name)) {
      // Stock Ansible shows the play only some roles' variables, and `public` can do no more than that.
      const cure = other.written.lendsAt === null ? null : { key: "public", roles: [other] } as const;
      return `${subject} is in the defaults or vars of ${quote(other.name)}, which are private to it. ${ways(cure)}`;
    }
  }
  if (call?.level !== "isolated") return null;
  return `localscope: ${quote(call.name)} is isolated, so it sees no play variables or host-wide facts. ` +
    `If ${quote(name)} is one, ${pass}.`;
}
