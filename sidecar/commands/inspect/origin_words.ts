/** The words for definitions and readers, shared by the terminal and the page. */
import { plural } from "../../text/wording.ts";
import { printable } from "../../text/printable.ts";
import type { Definition, Origins, RankedDefinition, Reader } from "./origins.ts";

/** A warning of the run, with its paths as short as the others. */
export function messageLines(message: string): string[] {
  return message.replaceAll(` ${Deno.cwd()}/`, " ").split("\n").map(printable);
}

export function who(role: string | null): string {
  return role === null ? "the play" : printable(role);
}

export function definitionText({ kind, owner }: Pick<Definition, "kind" | "owner">): string {
  switch (kind) {
    case "magic":
      return "set by Ansible";
    case "unknown":
      return "a place that localscope cannot see";
    case "facts":
      return "facts from a module";
    case "cached facts":
      return "the fact cache";
    case "vars plugin":
      return `vars plugin ${printable(owner ?? "")}`.trim();
    case "inventory host":
      return "inventory, for the host";
    case "inventory group":
      return `inventory, for the group ${printable(owner ?? "")}`;
    case "set_fact":
    case "register":
    case "include_vars":
    case "include_defaults":
    case "set":
      return `${kind} in ${who(owner)}`;
    case "cacheable":
    case "delegated":
      return `${kind} fact in ${who(owner)}`;
    default:
      return owner === null ? kind : `${kind} of ${printable(owner)}`;
  }
}

export function readerText({ role, task }: Reader): string {
  return task === null ? who(role) : `${who(role)} : ${printable(task)}`;
}

export function routeText({ via, hostvars, inherited }: Reader): string {
  const steps = [
    inherited && "an inherited keyword",
    via !== null && printable(via),
    hostvars && "another host's hostvars",
  ].filter(Boolean);
  return steps.length > 0 ? `through ${steps.join(" and ")}` : "";
}

/** For whom a definition wins. It is empty for one that does not. */
export function verdict({ wins, answered, merged }: RankedDefinition, { readers }: Origins): string {
  if (!wins) return merged ? "MERGED" : "";
  return answered === readers.length ? "WINS" : `WINS for ${answered} of ${plural(readers.length, "reader")}`;
}

export function remarks(
  { varied, inForce, wins, answered, wasMerged }: RankedDefinition,
  { readers }: Origins,
): string {
  const isSoleWinner = wins && answered === readers.length;
  return [
    varied && "its last value",
    wasMerged && "merged into the value before it",
    inForce && !isSoleWinner && "what the play is left with",
  ].filter(Boolean).join(", ");
}

/** What a user should know before reading the lists, if anything. */
export function caveat(origins: Origins): string {
  const isMerged = origins.definitions.some(({ merged }) => merged);
  const merging = "Under hash_behaviour = merge, the mappings marked MERGED give the keys that the winner lacks.";
  return [caveatOnReaders(origins), isMerged && merging].filter(Boolean).join(" ");
}

function caveatOnReaders({ definitions, readers }: Origins): string {
  if (new Set(readers.map(({ definition }) => definition)).size > 1) {
    return "The readers got different answers: each sees only what reaches its task at that moment.";
  }
  if (readers.length > 0) return "";
  return definitions.some(({ wins }) => wins)
    ? "No task read it. The winner is what a task of the play itself would get."
    : "No task read it, and none of these reaches the play's own tasks.";
}
