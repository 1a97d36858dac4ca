/** Runs every rule about variables over a project's index. */
import { basename } from "node:path";
import type { Gap } from "../../../names/entities.ts";
import type { Index } from "../../../names/index.ts";
import { cached } from "../../../names/library.ts";
import type { SourceFile } from "../../../names/source_file.ts";
import { badCalls } from "./bad_call.ts";
import { Doubts } from "./doubts.ts";
import type { TextFinding } from "./finding.ts";
import { hidden } from "./hidden.ts";
import { neverLoaded } from "./never_loaded.ts";
import { outranked } from "./outranked.ts";
import { UndefinedRule } from "./undefined.ts";
import { UnreadRule } from "./unread.ts";

export { type Rule, RULES, type TextFinding } from "./finding.ts";

export interface TextFindings {
  /** In the project's own files, by file and place. A name that a file reads twice is here twice. */
  findings: TextFinding[];
  /** What could not be read, and the computed names and files that have held a finding back. */
  gaps: Gap[];
}

/** These are told even if they have held nothing back, since a whole part of the project went unchecked. */
const ALWAYS_TOLD: Gap["kind"][] = ["missing role", "vaulted file", "dynamic inventory", "too large"];

function unreadable(files: SourceFile[]): TextFinding[] {
  return files.flatMap((file): TextFinding[] => {
    if (!file.fault) return [];
    const message = `Cannot check this file: ${file.fault.cause}.`;
    return [{ rule: "unreadable", name: basename(file.path), place: file.at(file.fault.offset), message }];
  });
}

function byPlace({ place: a }: TextFinding, { place: b }: TextFinding): number {
  if (a.file.path === b.file.path) return a.offset - b.offset;
  return a.file.path < b.file.path ? -1 : 1;
}

export function findingsOf(index: Index): TextFindings {
  const doubts = new Doubts(index);
  // The first finding about a name at one place is kept, so an undeclared argument is not also called unread.
  const all = [
    ...unreadable(index.files),
    ...neverLoaded(index),
    ...badCalls(index, doubts),
    ...hidden(index),
    ...outranked(index),
    ...new UndefinedRule(index, doubts).findings(),
    ...new UnreadRule(index, doubts).findings(),
  ];
  const same = Map.groupBy(all, ({ name, place }) => `${name} ${place.offset} ${place.file.path}`);
  const owned = new Map<SourceFile, boolean>();
  const isOwned = ({ place: { file } }: TextFinding) => cached(owned, file, () => index.project.owns(file.path));
  return {
    findings: [...same.values()].map(([first]) => first!).filter(isOwned).sort(byPlace),
    gaps: index.gaps.filter((gap) =>
      gap.kind !== "unreadable file" && (ALWAYS_TOLD.includes(gap.kind) || doubts.met.has(gap))
    ),
  };
}
