/** The words for a difference. They name places and roles, and never a value. */
import type { Definition } from "../scope/frame.ts";
import { printable, quote } from "../../text/printable.ts";
import type { Difference } from "./diagnosis.ts";

/** The words that follow "Stock Ansible would". */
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
export function whyItDiffers({ cause, stock, decider, isMerged }: Difference): string {
  const role = `${quote(decider.name)} is ${decider.policy.level}`;
  const instead = {
    "hidden": `${role}, so it is hidden`,
    "replaced": `${role}, so another value takes its place`,
    "outranked": `${role}, so the call's own value outranks that`,
    "at-the-call": `${role}, so it is read with the caller's variables`,
    "when": `${role}, so "when" is decided at the call, with the caller's variables first`,
  }[cause];
  const merging = isMerged ? " too, and merge the mappings" : "";
  return `Stock Ansible would ${describe(stock)}${merging}, but ${instead}.`;
}

/** Reads that scope has changed for one reason. */
interface DifferenceGroup {
  /** The first of them. */
  difference: Difference;
  names: readonly string[];
  /** The places of the tasks that made them. */
  places: readonly string[];
}

/** The whole text of a warning or an error. */
export function messageFor({ difference, names, places }: DifferenceGroup, remedy: string): string {
  const others = places.length - 1;
  const tasks = `the task at ${printable(places[0]!)}` + (others > 0 ? ` and ${others} more` : "");
  const subject = `Scope changes ${names.map(quote).join(", ")} for ${tasks}.`;
  const why = whyItDiffers(difference);
  if (names.length === 1) return `${subject} ${why} To restore it, ${remedy}.`;
  return `${subject} Take ${quote(difference.name)}: ${why} To restore them, ${remedy}.`;
}
