/** What the rules about variables have in common. */
import type { Place } from "../../../names/entities.ts";
import { positionOf } from "../../../names/source_file.ts";
import { quote } from "../../../text/printable.ts";
import { nearby } from "../../../text/wording.ts";

export const RULES = {
  "undefined": "A name is read, and nothing that can reach the place defines it.",
  "unread": "A variable or an argument is set, and nothing reads it.",
  "outranked": "A value from the inventory or the play can never win for a reader.",
  "never-loaded": "Ansible would not load this file of group_vars or host_vars.",
  "hidden": "A task reads what a scoped role keeps to itself.",
  "bad-call": "A call does not fit the role's arguments or results.",
  "unreadable": "A file cannot be understood, so it was not checked.",
} as const;

export type Rule = keyof typeof RULES;

export interface TextFinding {
  rule: Rule;
  /** The variable. For `never-loaded` it is the group or host, and for `unreadable` the file's name. */
  name: string;
  place: Place;
  message: string;
}

export function placeText(place: Place): string {
  const { file, line } = positionOf(place);
  return `${nearby(file)}:${line}`;
}

export function didYouMean(name: string | null | undefined): string {
  return name ? ` Did you mean ${quote(name)}?` : "";
}
