/** What each role needs in order to be private, in a few lines a role however many names it has. */
import { paint } from "../../text/terminal.ts";
import { nearby, plural } from "../../text/wording.ts";
import { keepsFacts } from "../../model/scope/call.ts";
import { printable } from "../../text/printable.ts";
import { someOf, who } from "./findings_view.ts";
import { ESTIMATE, REACH } from "./json_view.ts";
import type { Need, Obstacle } from "./plan.ts";
import { LIST_KEYS, type RoleReport } from "./survey.ts";

const MOST_LINES = 6;
const MOST_NAMES = 3;
const KEY_WIDTH = "inherits".length;
const SHOW_ALL = "--all shows them";

/** A role's name, then a dimmed remark. */
function heading({ role, level, keptBy, tasks: { reached, total } }: RoleReport): string {
  const reach = total === null
    ? `${plural(reached, "task")} reached; its files are gone, so the rest cannot be counted`
    : total === 0
    ? "no tasks"
    : `${reached} of ${plural(total, "task")} reached`;
  const now = keepsFacts(level) ? `${level} already, ` : keptBy ? `its ${keptBy} says ${level}, ` : "";
  return `  ${paint("cyan", printable(role))}  ${paint("dim", `(${now}${reach})`)}`;
}

function origin({ key, holder }: Need): string {
  return key === "inherits" ? `from ${who(holder)}, ` : "";
}

function readerRoles(need: Need): string {
  return someOf([...new Set(need.readers.map(({ role }) => who(role)))].sort(), 2);
}

function* eachName(needs: Need[], showsAll: boolean): Generator<string> {
  for (const need of needs) {
    const readers = showsAll
      ? need.readers
      : [...Map.groupBy(need.readers, ({ role }) => role).values()].map(([r]) => r!);
    const [first, ...others] = readers.map(({ role, place }) => `${who(role)} at ${nearby(place)}`);
    const rest = showsAll ? others : readers.slice(1).map(({ role }) => who(role));
    const also = rest.length > 0 ? `, and by ${someOf(rest, showsAll ? Infinity : 2)}` : "";
    yield paint("yellow", printable(need.name)) + (first ? `  ${origin(need)}read by ${first}${also}` : "");
  }
}

function* byReader(needs: Need[]): Generator<string> {
  const groups = [...Map.groupBy(needs, (need) => need.readers[0] ? `${origin(need)}read by ${readerRoles(need)}` : "")]
    .sort(([, a], [, b]) => b.length - a.length);
  for (const [readers, group] of groups.slice(0, MOST_LINES)) {
    yield `${paint("yellow", someOf(group.map(({ name }) => printable(name)), MOST_NAMES))}  ${readers}`.trimEnd();
  }
  const left = groups.slice(MOST_LINES).flatMap(([, group]) => group).length;
  yield paint("dim", `${left > 0 ? `and ${left} more: ` : ""}${needs.length} names in all; ${SHOW_ALL}`);
}

function* needLines({ needs }: RoleReport, showsAll: boolean): Generator<string> {
  for (const key of LIST_KEYS) {
    const ofKey = needs.filter((need) => need.key === key).sort((a, b) => a.name < b.name ? -1 : 1);
    const lines = showsAll || ofKey.length <= MOST_LINES ? eachName(ofKey, showsAll) : byReader(ofKey);
    yield* lines.map((line, index) => `    ${(index === 0 ? key : "").padEnd(KEY_WIDTH)}  ${line}`);
  }
}

function* obstacleLines(obstacles: Obstacle[], showsAll: boolean): Generator<string> {
  const shown = obstacles.slice(0, showsAll ? undefined : MOST_NAMES);
  for (const { name, role, place, why } of shown) {
    yield `    ${paint("yellow", printable(name))}  read by ${who(role)} at ${nearby(place)}`;
    yield `      ${printable(why.replaceAll(` ${Deno.cwd()}/`, " "))}`;
  }
  if (shown.length < obstacles.length) yield `    and ${obstacles.length - shown.length} more; ${SHOW_ALL}`;
}

export function* roleLines(roles: RoleReport[], showsAll: boolean): Generator<string> {
  const tried = roles.filter(({ keptBy }) => !keptBy);
  const free = tried.filter(({ obstacles }) => obstacles.length === 0);
  const sections: [string, RoleReport[]][] = [
    ["Roles that can be private as they are", free.filter(({ needs }) => needs.length === 0)],
    ["Roles that can be private once they list these names", free.filter(({ needs }) => needs.length > 0)],
    ["Roles that have to stay plain", tried.filter(({ obstacles }) => obstacles.length > 0)],
    ["Roles that were given another scope, and so were not tried as private", roles.filter(({ keptBy }) => keptBy)],
  ];
  for (const [title, members] of sections) {
    if (members.length > 0) yield* ["", paint("bold", title)];
    for (const role of members) {
      yield heading(role);
      yield* needLines(role, showsAll);
      yield* obstacleLines(role.obstacles, showsAll);
    }
  }
  const note = roles.some(({ isEstimated }) => isEstimated) ? ESTIMATE : REACH;
  const count = `${free.length} of ${plural(roles.length, "role")} can be private.`;
  yield* roles.length > 0 ? ["", count, note] : ["", "No role was called."];
}
