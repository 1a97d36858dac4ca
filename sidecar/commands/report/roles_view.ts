/** What each role needs in order to be private, in a few lines a role however many names it has. */
import { paint } from "../../text/terminal.ts";
import { nearby, plural } from "../../text/wording.ts";
import { keepsFacts } from "../../model/scope/call.ts";
import { isGlob } from "../../text/glob.ts";
import { printable } from "../../text/printable.ts";
import { type Detail, isEverything, section, SHOW_ALL } from "./detail.ts";
import { choicesOf, whyDoubted } from "./doubts.ts";
import { someOf, who } from "./findings_view.ts";
import { listUnder } from "./lists.ts";
import type { Need, Obstacle } from "./plan.ts";
import { LIST_KEYS, type RoleReport, type Survey } from "./survey.ts";

const MOST_LINES = 6;
const MOST_NAMES = 3;
const KEY_WIDTH = "inherits".length;
const ROLES_NAMED = 5;

export function canBePrivate({ keptBy, obstacles }: RoleReport): boolean {
  return !keptBy && obstacles.length === 0;
}

function reachOf({ reached, total }: RoleReport["tasks"]): string {
  if (total === null) return `${plural(reached, "task")} reached; its files are gone, so the rest cannot be counted`;
  return total === 0 ? "no tasks" : `${reached} of ${plural(total, "task")} reached`;
}

/** A role's name, then a dimmed remark. */
function heading({ role, level, keptBy, tasks }: RoleReport, { runs }: Survey): string {
  const remarks = [
    ...keepsFacts(level) ? [`${level} already`] : keptBy ? [`its ${keptBy} says ${level}`] : [],
    ...runs.length > 0 ? [reachOf(tasks)] : [],
  ];
  return `  ${paint("cyan", printable(role))}` +
    (remarks.length > 0 ? `  ${paint("dim", `(${remarks.join(", ")})`)}` : "");
}

function roleList(roles: RoleReport[]): string {
  return someOf(roles.map(({ role }) => printable(role)), ROLES_NAMED);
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

function* needLines(role: RoleReport, showsAll: boolean): Generator<string> {
  for (const key of LIST_KEYS) {
    const ofKey = role.needs.filter((need) => need.key === key).sort((a, b) => a.name < b.name ? -1 : 1);
    const lines = [...showsAll || ofKey.length <= MOST_LINES ? eachName(ofKey, showsAll) : byReader(ofKey)];
    const globs = listUnder(key, role).filter((name) => isGlob(name) && !ofKey.some((need) => need.name === name));
    if (globs.length > 0) lines.push(paint("dim", `${globs.map(printable).join(" and ")} stands for its own names`));
    yield* lines.map((line, index) => `    ${(index === 0 ? key : "").padEnd(KEY_WIDTH)}  ${line}`);
  }
}

function* obstacleLines(obstacles: Obstacle[], showsAll: boolean): Generator<string> {
  const shown = obstacles.slice(0, showsAll ? undefined : MOST_NAMES);
  for (const { name, role, place, why, cause } of shown) {
    const verb = cause === "gap" ? "may be read" : "read";
    yield `    ${paint("yellow", printable(name))}  ${verb} by ${who(role)} at ${nearby(place)}`;
    yield `      ${printable(why)}`;
  }
  if (shown.length < obstacles.length) yield `    and ${obstacles.length - shown.length} more; ${SHOW_ALL}`;
}

export function* plainLines(survey: Survey, detail: Detail): Generator<string> {
  const title = "Roles that have to stay plain";
  const plain = survey.roles.filter(({ keptBy, obstacles }) => !keptBy && obstacles.length > 0);
  if (!detail.isBrief) {
    return yield* section(title, plain, Infinity, (role) => [
      heading(role, survey),
      ...obstacleLines(role.obstacles, isEverything(detail)),
    ]);
  }
  // One task often keeps many roles plain, and is then the first to mend.
  const byPlace = [...Map.groupBy(plain, ({ obstacles }) => obstacles[0]!.place).values()]
    .sort((a, b) => b.length - a.length);
  yield* section(title, byPlace.slice(0, detail.most), Infinity, (same) => {
    const { place, why } = same[0]!.obstacles[0]!;
    return [`  ${paint("cyan", roleList(same))}  for ${nearby(place)}`, `    ${printable(why)}`];
  });
  const rest = byPlace.slice(detail.most).flat();
  if (rest.length > 0) yield `  also ${roleList(rest)}; --all shows why`;
}

export function doubtLines({ roles }: Survey, { most, isBrief }: Detail): Iterable<string> {
  const doubted = roles.filter(canBePrivate)
    .flatMap((role) => role.needs.filter(({ doubt }) => doubt).map((need) => ({ role, need })));
  return section(
    "Names that are listed, but may keep a bug",
    doubted,
    isBrief ? most / 2 | 0 : most,
    ({ role, need }) => {
      const { keep, remove } = choicesOf(need, listUnder(need.key, role));
      return [
        `  ${paint("cyan", printable(role.role))}  ${whyDoubted(need, nearby)}`,
        `    Its line under ${need.key} ${keep}. ${remove}.`,
      ];
    },
  );
}

function countsOf(role: RoleReport): string {
  const lists = LIST_KEYS.map((key) => ({ key, names: listUnder(key, role) })).filter(({ names }) => names.length > 0);
  return lists.map(({ key, names }) =>
    `${key} ${names.length === 1 ? printable(names[0]!) : `(${names.length} entries)`}`
  ).join(", ");
}

/** The roles that need no decision. */
export function* roleLines(survey: Survey, detail: Detail): Generator<string> {
  const free = survey.roles.filter(canBePrivate);
  const listing = free.filter(({ needs }) => needs.length > 0);
  const sections: [string, RoleReport[]][] = [
    ["Roles that can be private as they are", free.filter(({ needs }) => needs.length === 0)],
    ["Roles that can be private once they list these names", listing],
    [
      "Roles that were given another scope, and so were not tried as private",
      survey.roles.filter(({ keptBy }) => keptBy),
    ],
  ];
  for (const [title, members] of sections) {
    if (!detail.isBrief) {
      yield* section(
        title,
        members,
        Infinity,
        (role) => [heading(role, survey), ...needLines(role, isEverything(detail))],
      );
    } else if (members === listing) {
      const longestFirst = members.toSorted((a, b) => b.needs.length - a.needs.length);
      yield* section(
        title,
        longestFirst,
        detail.most,
        (role) => [`  ${paint("cyan", printable(role.role))}  ${countsOf(role)}`],
      );
    } else if (members.length > 0) yield* ["", paint("bold", title), `  ${roleList(members)}`];
  }
}
