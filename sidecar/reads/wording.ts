/** The words for a difference. They name places and roles, and never a value. */
import type { Definition } from "../scope/frame.ts";
import { printable, quote } from "../text/printable.ts";
import type { Difference } from "./diagnosis.ts";

function describe(definition: Definition | null): string {
  if (!definition) return "find it undefined";
  const { kind, call, place } = definition;
  const role = call ? quote(call.name) : "the play";
  const at = place === "" ? "" : ` at ${printable(place)}`;
  if (kind === "argument") return `read the argument passed to ${role}${at}`;
  if (kind === "magic") return `read that of ${role}`;
  if (definition.write !== undefined) return `read what ${role} set${at}`;
  return call ? `read it from the ${kind} of ${role}${at}` : `read it from ${kind}${at}`;
}

/** What stock Ansible does, and what scope does instead. */
export function whyItDiffers({ cause, stock, decider }: Difference): string {
  const role = `${quote(decider.name)} is ${decider.policy.level}`;
  const instead = {
    "hidden": `${role}, so it is hidden`,
    "replaced": `${role}, so another value takes its place`,
    "outranked": `${role}, so the call's own value outranks that`,
    "at-the-call": `${role}, so it is read with the caller's variables`,
    "when": `${role}, so "when" is decided at the call, with the caller's variables first`,
  }[cause];
  return `Stock Ansible would ${describe(stock)}, but ${instead}.`;
}

/** The one line that restores stock's value, and where it goes. */
function remedy({ name, decider, cure }: Difference): string {
  const manifest = printable(`${decider.path}/meta/localscope.yml`);
  const inSettings = (line: string) => `add "${printable(line)}" under [localscope] in ansible.cfg`;
  const { by, hasManifest, level } = decider.policy;
  if (!cure) {
    if (by === "setting") return `add "!${printable(decider.name)}" to the setting "${level}"`;
    return by === "manifest" ? `write "scope: plain" in ${manifest}` : 'write "scope: plain" on its call';
  }
  const line = `"${cure.key}: [${printable(name)}]"`;
  if (cure.roles.length === 1 && hasManifest) return `add ${line} to ${manifest}`;
  if (cure.roles.length === 1 && by === "call" && cure.key === "exports") return `add ${line} to its call`;
  return inSettings(`${cure.key} = ${[...new Set(cure.roles.map((role) => `${role.name}:${name}`))].join(", ")}`);
}

export function messageFor(difference: Difference, place: string): string {
  return `Scope changes ${quote(difference.name)} for the task at ${printable(place)}. ${whyItDiffers(difference)} ` +
    `To restore it, ${remedy(difference)}.`;
}
