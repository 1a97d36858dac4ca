/** The report as it is printed: what needs action first, and in no more than two screens unless all is asked for. */
import { relative } from "node:path";
import { printable } from "../../text/printable.ts";
import { paint } from "../../text/terminal.ts";
import { nearby, plural } from "../../text/wording.ts";
import { basisOf } from "./basis.ts";
import { type Detail, EVERYTHING, inTurns, section, USUAL } from "./detail.ts";
import { findingLines, someOf, unfollowedLines, who } from "./findings_view.ts";
import { canBePrivate, doubtLines, plainLines, roleLines } from "./roles_view.ts";
import type { Survey } from "./survey.ts";

/** This leaves a few lines of a hundred for what `--write` says. */
const MOST_LINES = 92;
const BRIEF = [10, 8, 6, 4, 3, 2].map((most): Detail => ({ most, isBrief: true }));
const PLAYBOOKS_NAMED = 3;

function title({ runs, texts, findings, problems }: Survey): string {
  const list = (paths: string[]) => someOf([...new Set(paths.map(nearby))], PLAYBOOKS_NAMED);
  const ofRuns = runs.length === 1 ? `Run ${printable(runs[0]!.header.run)}` : plural(runs.length, "run");
  const subject = runs.length > 0
    ? `${ofRuns} of ${list(runs.flatMap(({ header, files }) => files?.playbooks ?? header.playbook))}`
    : `The text of ${list(texts.flatMap(({ playbooks }) => playbooks))}`;
  const count = findings.length + problems.length;
  return `${subject}: ${count > 0 ? plural(count, "finding") : "no findings"}`;
}

function problemLines({ problems }: Survey, { most }: Detail): Iterable<string> {
  const ordered = problems.length > most ? inTurns(problems, ({ rule }) => rule) : problems;
  return section("Likely bugs in the text", ordered, most, ({ file, line, column, message, rule }) => [
    `  ${nearby(file)}:${line}:${column}: ${printable(message)} ${paint("dim", `[${rule}]`)}`,
  ]);
}

function changeLines({ changes }: Survey, { most }: Detail): Iterable<string> {
  const ordered = changes.length > most ? inTurns(changes, ({ kind }) => kind) : changes;
  return section("What will go otherwise than on stock Ansible", ordered, most, ({ role, place, text }) => [
    `  ${paint("cyan", who(role))} at ${nearby(place)}: ${printable(text)}`,
  ]);
}

function caveatLines({ caveats, notes }: Survey, { most }: Detail): Iterable<string> {
  const placed = caveats.map(({ place, text }) => (place ? `${nearby(place)}: ` : "") + printable(text));
  return section("What the report cannot vouch for", [...placed, ...notes], most, (text) => [`  ${text}`]);
}

function summary(survey: Survey): string[] {
  const { roles, unchosen } = survey;
  if (roles.length === 0) return ["No role was called."];
  return [
    `${roles.filter(canBePrivate).length} of ${plural(roles.length, "role")} can be private.`,
    ...unchosen > 0 ? [`--role leaves out ${plural(unchosen, "other role")}.`] : [],
    ...basisOf(survey),
  ];
}

function linesAt(survey: Survey, detail: Detail): string[] {
  const sections = [findingLines, problemLines, plainLines, doubtLines, changeLines, unfollowedLines, caveatLines];
  const body = [...sections, roleLines].flatMap((linesOf) => [...linesOf(survey, detail)]);
  return [title(survey), ...body, "", ...summary(survey)];
}

/** Makes the paths into the projects relative, wherever in a sentence they stand. A role's name may be one too. */
export function withRelativePaths(text: string, { texts }: Survey, cwd: string): string {
  return [cwd, ...texts.map(({ top }) => top)].filter((directory) => directory !== "/").reduce((text, directory) => {
    const way = relative(cwd, directory);
    // A path starts a word, or follows the code of a colour.
    const start = new RegExp(`(?<=^|[\\s"'(]|\\[\\d+m)${RegExp.escape(printable(directory))}/`, "g");
    return text.replace(start, () => way === "" ? "" : `${printable(way)}/`);
  }, text);
}

export function reportText(survey: Survey, showsAll: boolean): { lines: string[]; isBrief: boolean } {
  const details = showsAll ? [EVERYTHING] : [USUAL, ...BRIEF];
  const detail = details.find((each) => each === details.at(-1) || linesAt(survey, each).length <= MOST_LINES)!;
  return { lines: linesAt(survey, detail), isBrief: detail.isBrief };
}
