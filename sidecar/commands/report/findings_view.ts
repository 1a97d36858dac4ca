import { paint } from "../../text/terminal.ts";
import { hostList, nearby, plural } from "../../text/wording.ts";
import { printable } from "../../text/printable.ts";
import type { Finding } from "./findings.ts";
import type { Party } from "./plan.ts";
import type { Survey } from "./survey.ts";

const STORIES_SHOWN = 10;
const NAMES_SHOWN = 4;

const HEADINGS: Record<Finding["kind"], string> = {
  "overwritten": "Facts overwritten while the role that set them was still running",
  "carried-over": "Facts carried over from an earlier call of the same role",
  "stale-argument": "Arguments beaten by a stale fact",
  "hidden-name": "Names hidden from a callee that has a default of that name",
};

export function who(role: string | null): string {
  return role === null ? "the play" : printable(role);
}

/** The first few, and how many more there are. */
export function someOf(texts: readonly string[], most: number): string {
  return texts.length > most + 1
    ? `${texts.slice(0, most).join(", ")} and ${texts.length - most} more`
    : texts.join(", ");
}

function story({ kind, hiddenAlready, source, ...subject }: Finding): [string, string] {
  const at = ({ place }: Party) => `at ${nearby(place)}`;
  const setIt = `${who(source.role)} set it ${at(source)}`;
  switch (kind) {
    case "overwritten":
      return [setIt, `${who(subject.role)} overwrote it ${at(subject)}`];
    case "carried-over":
      return [`an earlier call of ${setIt}`, `a later call read it ${at(subject)}`];
    case "stale-argument":
      return [setIt, `that beat the argument passed to ${who(subject.role)} ${at(subject)}`];
    case "hidden-name": {
      const uses = hiddenAlready ? "uses" : "would once both are private use";
      return [
        `${who(source.role)} has it from ${nearby(source.place)}`,
        `${who(subject.role)}, called ${at(subject)}, ${uses} its own default; pass it if it should not`,
      ];
    }
  }
}

function* unfollowedLines(tasks: Survey["unfollowed"], showsAll: boolean): Generator<string> {
  if (tasks.length === 0) return;
  yield* ["", paint("bold", "Tasks whose reads cannot be followed; check by hand what these plugins read")];
  for (const [plugin, same] of Map.groupBy(tasks, ({ kind, name }) => `the ${kind} ${printable(name)}`)) {
    const places = same.map(({ place }) => nearby(place));
    yield `  ${paint("yellow", plugin)}  at ${someOf(places, showsAll ? Infinity : NAMES_SHOWN)}`;
  }
}

export function* findingLines({ findings, omittedFindings, unfollowed }: Survey, showsAll: boolean): Generator<string> {
  for (const [kind, heading] of Object.entries(HEADINGS)) {
    const ofKind = findings.filter((finding) => finding.kind === kind);
    if (ofKind.length === 0) continue;
    yield* ["", paint("bold", heading)];
    // Names that went the same way share one story.
    const stories = [...Map.groupBy(ofKind, (each) => JSON.stringify([story(each), [...each.hosts].sort()])).values()];
    const shown = stories.slice(0, showsAll ? undefined : STORIES_SHOWN);
    for (const same of shown) {
      const names = someOf(same.map(({ name }) => printable(name)), showsAll ? Infinity : NAMES_SHOWN);
      yield `  ${paint("yellow", names)}  ${paint("dim", `on ${hostList([...same[0]!.hosts])}`)}`;
      for (const line of story(same[0]!)) yield `    ${line}`;
    }
    const left = ofKind.length - shown.flat().length;
    if (left > 0) yield `  and ${left} more; --all shows them`;
  }
  if (omittedFindings > 0) yield* ["", `${plural(omittedFindings, "more occurrence")} not shown.`];
  yield* unfollowedLines(unfollowed, showsAll);
}
