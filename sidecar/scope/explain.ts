/** The words for what went wrong inside scoped calls. */
import { printable, quote } from "../text/printable.ts";
import { type Call, keepsFacts } from "./call.ts";
import type { HostFrames } from "./host.ts";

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
export function explainUndefined(
  name: string,
  call: Call | null,
  host: HostFrames,
  calls: Iterable<Call>,
): string | null {
  if (host.frameOf(call)?.facts.has(name)) return null;
  const subject = `localscope: ${quote(name)}`;
  const pass = call ? `pass it to ${quote(call.name)} as an argument` : "return it";
  for (const outer of call?.chain.slice(0, -1).toReversed() ?? []) {
    const frame = host.frameOf(outer);
    if (frame?.facts.get(name) === "own") {
      return `${subject} is private to the caller ${
        quote(outer.name)
      }. To use it here, ${pass}, or list it under "exports".`;
    }
    const passed = frame?.arguments.has(name) || outer.written.arguments.some((argument) => argument.name === name);
    if (passed && call && keepsFacts(call.level)) {
      return `${subject} is an argument of ${quote(outer.name)}, private to that call. To use it here, ${pass}.`;
    }
  }
  const owner = host.privateOwners.get(name);
  if (owner) {
    return `${subject} is private to a call of ${quote(owner.role)}, which set it at ${printable(owner.place)}. ` +
      `To use it here, list it under "exports" in that role's meta/localscope.yml, or ${pass}.`;
  }
  for (const { sealed, written } of calls) {
    if (
      sealed && written.role.path !== call?.written.role.path &&
      [...written.defaults, ...written.roleVars].includes(name)
    ) {
      return `${subject} is in the defaults or vars of ${quote(written.role.name)}, which are private to it. ` +
        `To use it here, include that role with "public: true", or ${pass}.`;
    }
  }
  if (call?.level !== "isolated") return null;
  return `localscope: ${quote(call.name)} is isolated, so it sees no play variables or host-wide facts. ` +
    `If ${quote(name)} is one, ${pass}.`;
}
