/** The words for a tree's entries, shared by the terminal and the page. */
import type { Cause } from "../../trace/events.ts";
import type { Fact, TreeNode } from "./tree.ts";

export const REACH: Record<Fact["reach"], string> = { call: "", caller: "exported", host: "host-wide" };

export const CAUSES: Record<Cause, string> = {
  "hidden": "hidden by scope",
  "replaced": "another value took the place of one that scope hides",
  "outranked": "scope ranks another value first",
  "at-the-call": "evaluated at the call",
  "when": "the call's condition was decided once",
};

/** What sets a call apart, besides its level. */
export function traits({ kind, usesSpec, keepsRegistered }: NonNullable<TreeNode["call"]>): string[] {
  return [kind === "tasks" && "task file", usesSpec && "arguments: spec", keepsRegistered && "skipped_register: keep"]
    .filter((trait) => trait !== false);
}
