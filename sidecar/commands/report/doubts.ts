/** Needs that would keep a likely bug, and how they are put to the user, in a report and in a comment alike. */
import { glob, isGlob } from "../../text/glob.ts";
import { printable } from "../../text/printable.ts";
import type { Finding } from "./findings.ts";
import type { Doubt, Need, RolePlan } from "./plan.ts";

/** The needs of a role that is called by these names, with one in doubt for each fact that a run saw carried over. */
export function withCarriedOver(plan: RolePlan, names: string[], findings: Finding[]): Need[] {
  const needs = [...plan.needs];
  const own = findings.filter(({ kind, role }) => kind === "carried-over" && names.includes(role!));
  for (const { name, role, place, source } of plan.obstacles.length > 0 ? [] : own) {
    const at = needs.findIndex((need) => need.key === "exports" && need.name === name);
    const isShared = needs[at]?.readers.some((reader) => !names.includes(reader.role!));
    const doubt: Doubt = { kind: "carried-over", place: source.place, ...isShared && { isShared } };
    if (at >= 0) needs[at] = { ...needs[at]!, doubt: needs[at]!.doubt ?? doubt };
    // A replay takes it as meant that a call starts afresh, so it finds no need here.
    else needs.push({ key: "exports", name, holder: role, readers: [{ role, place }], doubt });
  }
  return needs;
}

/** `shorten` gives a place as the reader of the sentence should see it. */
export function whyDoubted({ name, doubt }: Need, shorten: (place: string) => string): string {
  return doubt!.kind === "outranked"
    ? `${printable(name)} beats the value that is set at ${shorten(doubt!.place)}`
    : `${printable(name)} can be carried over from an earlier call, which sets it at ${shorten(doubt!.place)}`;
}

/** What the need's line does, and what its removal would. `list` is all that is written under its key. */
export function choicesOf({ name, doubt }: Need, list: string[]): { keep: string; remove: string } {
  const covering = list.filter((each) => each !== name && isGlob(each) && glob(each).test(name));
  const also = covering.length > 0 ? `, and narrow ${covering.map(printable).join(" and ")},` : "";
  const outcome = doubt!.kind === "outranked" ? "the other value wins" : "each call starts afresh";
  const keep = "keeps today's result";
  if (doubt!.isShared) return { keep, remove: `Others read it too. Reset it in the role so that ${outcome}` };
  return { keep, remove: `Remove it${also} so that ${outcome}` };
}
