/** The words for what went wrong inside scoped calls. */
import { printable, quote } from "../text/printable.ts";
import type { Call } from "./call.ts";
import type { Host } from "./host.ts";

const SHOWN_AT_EACH_END = 10;

export function describeCall(call: Call): string {
  return `${printable(call.name)} (${call.level}), called at ${printable(call.written.place)}`;
}

export function describeStack(call: Call, taskPlace: string): string {
  const lines = call.chain.toReversed().map((outer) => `  in ${describeCall(outer)}`);
  const folded = lines.length - 2 * SHOWN_AT_EACH_END;
  if (folded > 1) lines.splice(SHOWN_AT_EACH_END, folded, `  ... ${folded} more calls`);
  return ["localscope: stack of calls, innermost first:", `  at ${printable(taskPlace)}`, ...lines].join("\n");
}

/** Why `name` is undefined in `call`, where scope is the reason. */
export function explainUndefined(name: string, call: Call | null, host: Host, calls: Iterable<Call>): string | null {
  if (host.frameOf(call)?.stores.facts.has(name)) return null;
  const subject = `localscope: ${quote(name)}`;
  const pass = call ? `pass it to ${quote(call.name)} as an argument` : "return it";
  const written = host.facts.onStock.facts.get(name) ?? host.facts.onStock.included.get(name);
  const keeper = written && "keeper" in written ? written.keeper : null;
  for (const outer of call?.chain.slice(0, -1).toReversed() ?? []) {
    if (outer === keeper) {
      return `${subject} is private to the caller ${quote(outer.name)}. ` +
        `To use it here, ${pass}, or list it under "exports".`;
    }
    if (host.frameOf(outer)?.arguments.has(name) && call?.keepsFacts) {
      return `${subject} is an argument of ${quote(outer.name)}, private to that call. To use it here, ${pass}.`;
    }
  }
  if (keeper && written && "place" in written) {
    const list = keeper.isFile ? "on that call" : "in that role's meta/localscope.yml";
    return `${subject} is private to a call of ${quote(keeper.name)}, which set it at ${printable(written.place)}. ` +
      `To use it here, list it under "exports" ${list}, or ${pass}.`;
  }
  for (const other of calls) {
    if (other.path !== call?.path && other.defines(name) && !other.lends(name)) {
      return `${subject} is in the defaults or vars of ${quote(other.name)}, which are private to it. ` +
        `To use it here, list it under "public" in that role's meta/localscope.yml, or ${pass}.`;
    }
  }
  if (call?.level !== "isolated") return null;
  return `localscope: ${quote(call.name)} is isolated, so it sees no play variables or host-wide facts. ` +
    `If ${quote(name)} is one, ${pass}.`;
}
