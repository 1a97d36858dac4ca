/** Turns what the rules find into what the user is told: without the silenced, each once, and with its position. */
import type { Gap } from "../../names/entities.ts";
import type { Index } from "../../names/index.ts";
import { cached } from "../../names/library.ts";
import type { Run } from "../../names/resolve/context.ts";
import { positionOf, type SourceFile } from "../../names/source_file.ts";
import { distinctGaps, notesOn, told, type ToldGap } from "./gaps.ts";
import { ignoredBy } from "./ignored.ts";
import { Noqa } from "./noqa.ts";
import type { Problem } from "./problem.ts";
import { findingsOf, type TextFinding } from "./rules/mod.ts";

function isAboutRead({ rule, place }: TextFinding): boolean {
  if (rule === "bad-call") return place.file.reads.some((read) => read.place.offset === place.offset);
  return rule === "undefined" || rule === "hidden";
}

/** One cure serves all the reads of a name in a file. Each definition and each call needs a cure of its own. */
function firstOfEachRead(findings: TextFinding[]): TextFinding[] {
  const keyOf = (finding: TextFinding) =>
    isAboutRead(finding) ? `${finding.rule} ${finding.name} ${finding.place.file.path}` : finding;
  return [...Map.groupBy(findings, keyOf).values()].map(([first]) => first!);
}

function unsilenced(findings: TextFinding[], { project }: Index): TextFinding[] {
  const isIgnored = ignoredBy(project.settings.checkIgnore, project.layout.root);
  const comments = new Map<SourceFile, Noqa>();
  return findings.filter(({ rule, name, place: { file, offset } }) =>
    !isIgnored({ rule, name, file: file.path }) && !cached(comments, file, () => new Noqa(file)).silences(rule, offset)
  );
}

/** A broken file is to be mended first, and what else is said of it may then be gone. */
function withOneForBrokenFiles(findings: TextFinding[]): TextFinding[] {
  const broken = new Set(findings.filter(({ rule }) => rule === "unreadable").map(({ place }) => place.file));
  return findings.filter(({ rule, place }) => rule === "unreadable" || !broken.has(place.file));
}

function problemOf({ rule, name, place, message }: TextFinding): Problem {
  return { ...positionOf(place), severity: "warning", rule, name, message };
}

/** The gaps that can bear on the files: their own, those of the runs that load them, and any computed read. */
function bearingOn(files: Set<SourceFile>, gaps: Gap[], index: Index): Gap[] {
  const inventory = inventoryFiles(index);
  // The variables of an inventory go to every run.
  const runs = index.runs.filter((run) => !files.isDisjointFrom(run.files) || files.isSubsetOf(inventory));
  return gaps.filter((gap) =>
    files.has(gap.place.file) || gap.kind === "computed read" || runs.some((run) => run.gaps.has(gap))
  );
}

function inventoryFiles({ project: { inventories, variables } }: Index): Set<SourceFile> {
  return new Set([
    ...[...inventories.definitions, ...inventories.gaps].map(({ place }) => place.file),
    ...variables.loaded,
    ...variables.unloaded.map(({ file }) => file),
  ]);
}

/** The playbooks, the files that they load, and those of the inventory. */
export function filesRunBy(index: Index, playbooks: string[]): Set<SourceFile> {
  return new Set([
    ...playbooks.map((path) => index.project.library.file(path)),
    ...index.runsOf(playbooks).flatMap((run) => [...run.files]),
    ...inventoryFiles(index),
  ]);
}

/** The whole project is judged. Only what concerns these files is told, and with `runs` only their gaps. */
export function problemsIn(
  index: Index,
  files: Set<SourceFile>,
  runs?: Run[],
): { problems: Problem[]; gaps: ToldGap[] } {
  const { findings, gaps } = findingsOf(index);
  const bearing = runs ? gaps.filter((gap) => runs.some((run) => run.gaps.has(gap))) : bearingOn(files, gaps, index);
  const shown = withOneForBrokenFiles(findings.filter(({ place }) => files.has(place.file)));
  return {
    problems: firstOfEachRead(unsilenced(shown, index)).map(problemOf),
    gaps: files.size > 0 ? distinctGaps(bearing.map(told)) : [],
  };
}

/** For the whole project, or for what the playbooks run. Each note is a sentence about one kind of gap. */
export function textProblems(index: Index, playbooks?: string[]): { problems: Problem[]; notes: string[] } {
  const files = playbooks ? filesRunBy(index, playbooks) : new Set(index.files);
  const { problems, gaps } = problemsIn(index, files, playbooks && index.runsOf(playbooks));
  return { problems, notes: notesOn(gaps) };
}
