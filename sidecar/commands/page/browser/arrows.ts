/** What the views of the graph need to know about an arrow or a role. */
import { plural } from "../../../text/wording.ts";
import type { Arrow, Role } from "../data.ts";
import { run } from "./run.ts";

export const rolesByName = new Map(run.roles.map((role) => [role.name, role]));

export function touches({ reader, holder }: Arrow, role: string | undefined): boolean {
  return reader === role || holder === role;
}

/** How many of its names the run did not read. Where no reads were recorded, there is nothing to tell them from. */
function unreadCount({ names }: Arrow): number {
  return run.hasReads ? names.filter(({ isFromTextOnly }) => isFromTextOnly).length : 0;
}

export function isFromTextOnly(arrow: Arrow): boolean {
  return unreadCount(arrow) === arrow.names.length;
}

export function isCut({ names }: Arrow): boolean {
  return names.some((name) => name.isCut);
}

/** `3+2` stands for three names that the run read, and two more that only the text shows. */
export function countOf(arrow: Arrow): string {
  const unread = unreadCount(arrow);
  return `${arrow.names.length - unread || ""}${unread > 0 ? `+${unread}` : ""}`;
}

/** The words between the reader and the holder. */
export function relationOf({ names }: Arrow): string {
  const read = names.filter(({ isFromTextOnly }) => !isFromTextOnly).length;
  if (read === 0) return `can read ${plural(names.length, "name")} from`;
  return `reads ${plural(read, "name")}${
    read < names.length ? `, and can read ${names.length - read} more,` : ""
  } from`;
}

export function sentenceOf(arrow: Arrow): string {
  return `${arrow.reader} ${relationOf(arrow)} ${arrow.holder}`;
}

export function mustStayPlain({ plan }: Role): boolean {
  return plan !== null && !plan.keptBy && plan.blockers.length > 0;
}

export function noteOf(role: Role): string {
  return mustStayPlain(role) && role.levels.every((level) => level === "plain")
    ? "must stay plain"
    : role.levels.join(", ");
}
