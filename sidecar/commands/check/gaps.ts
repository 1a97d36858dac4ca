/** Tells the user what the text did not show. A gap is no problem, but it says how far "no problems" goes. */
import type { Gap, GapKind } from "../../names/entities.ts";
import { type Position, positionOf } from "../../names/source_file.ts";
import { nearby } from "../../text/wording.ts";

const MOST_NAMED = 3;

/** A gap, at the first place where it was met. */
export interface ToldGap extends Position {
  kind: GapKind;
  subject: string;
}

/** For one gap and for several, in the order in which they are told. */
const WORDS: Record<GapKind, [string, string]> = {
  "missing role": ["role is not installed", "roles are not installed"],
  "computed role": ["role has a computed name", "roles have computed names"],
  "missing file": ["file was not found", "files were not found"],
  "vaulted file": ["file is vaulted", "files are vaulted"],
  "unreadable file": ["file cannot be read", "files cannot be read"],
  "dynamic inventory": ["inventory is dynamic and was not run", "inventories are dynamic and were not run"],
  "computed file": ["file has a computed name", "files have computed names"],
  "unknown template": ["template was not found", "templates were not found"],
  "computed definition": ["computed name is set", "computed names are set"],
  "computed read": ["computed name is read", "computed names are read"],
  "module facts": ["module may return any facts", "modules may return any facts"],
  "too large": ["part is too large to follow", "parts are too large to follow"],
};

export function told({ kind, subject, place }: Gap): ToldGap {
  return { kind, subject, ...positionOf(place) };
}

/** A subject with no letter in it, such as `*`, tells the user nothing, so it goes by its place. */
function labelOf({ subject, file, line }: ToldGap): string {
  return /[\p{L}\d]/u.test(subject) ? nearby(subject) : `at ${nearby(file)}:${line}`;
}

export function distinctGaps(gaps: ToldGap[]): ToldGap[] {
  return [...Map.groupBy(gaps, (gap) => `${gap.kind} ${labelOf(gap)}`).values()].map(([first]) => first!);
}

function listed(labels: string[]): string {
  const more = labels.length - MOST_NAMED;
  return more > 1 ? `${labels.slice(0, MOST_NAMED).join(", ")} and ${more} more` : labels.join(", ");
}

/** One sentence for each kind of gap. */
export function notesOn(gaps: ToldGap[]): string[] {
  const byKind = Map.groupBy(distinctGaps(gaps), ({ kind }): string => kind);
  return Object.entries(WORDS).flatMap(([kind, [one, several]]) => {
    const labels = byKind.get(kind)?.map(labelOf).sort() ?? [];
    if (labels.length === 0) return [];
    const [words, pronoun] = labels.length === 1 ? [one, "it"] : [several, "they"];
    return `${labels.length} ${words} (${listed(labels)}), so findings that ${pronoun} could explain are held back.`;
  });
}
