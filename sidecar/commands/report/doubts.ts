/** Needs that would keep a likely bug, and how they are put to the user, in a report and in a comment alike. */
import { glob, isGlob } from "../../text/glob.ts";
import { printable } from "../../text/printable.ts";
import type { Finding } from "./findings.ts";
import type { Need } from "./plan.ts";

/** The needs of the role that has these names, with a doubt for each fact that a run has seen carried over. */
export function withCarriedOver(needs: Need[], names: string[], findings: Finding[]): Need[] {
  const own = findings.filter(({ kind, role }) => kind === "carried-over" && names.includes(role!));
  return needs.map((need) => {
    const found = need.key === "exports" && !need.doubt && own.find(({ name }) => name === need.name);
    return found ? { ...need, doubt: { kind: "carried-over", place: found.source.place } } : need;
  });
}

/** `shorten` gives a place as the reader of the sentence should see it. */
export function whyDoubted({ name, doubt }: Need, shorten: (place: string) => string): string {
  return doubt!.kind === "outranked"
    ? `${printable(name)} beats the value that is set at ${shorten(doubt!.place)}`
    : `${printable(name)} is carried over from an earlier call, which sets it at ${shorten(doubt!.place)}`;
}

/** What the need's line does, and what its removal would. `list` is all that is written under its key. */
export function choicesOf({ name, doubt }: Need, list: string[]): { keep: string; remove: string } {
  const covering = list.filter((each) => each !== name && isGlob(each) && glob(each).test(name));
  const also = covering.length > 0 ? `, and narrow ${covering.map(printable).join(" and ")},` : "";
  const outcome = doubt!.kind === "outranked" ? "that value wins" : "each call starts afresh";
  return { keep: "keeps today's result", remove: `Remove it${also} so that ${outcome}` };
}
