import { paint } from "../../text/terminal.ts";
import { hostList, nearby, plural } from "../../text/wording.ts";
import { printable } from "../../text/printable.ts";
import { type Detail, isEverything, section, SHOW_ALL } from "./detail.ts";
import type { Finding } from "./findings.ts";
import type { Party } from "./plan.ts";
import type { Survey } from "./survey.ts";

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

export function unfollowedLines({ unfollowed }: Survey, detail: Detail): Iterable<string> {
  const title = "Tasks whose reads cannot be followed; check by hand what these plugins read";
  const byPlugin = [...Map.groupBy(unfollowed, ({ kind, name }) => `the ${kind} ${printable(name)}`)];
  return section(title, byPlugin, detail.most, ([plugin, same]) => {
    const places = someOf(same.map(({ place }) => nearby(place)), isEverything(detail) ? Infinity : NAMES_SHOWN);
    return [`  ${paint("yellow", plugin)}  at ${places}`];
  });
}

export function* findingLines({ findings, omittedFindings }: Survey, detail: Detail): Generator<string> {
  const showsAll = isEverything(detail);
  for (const [kind, heading] of Object.entries(HEADINGS)) {
    const ofKind = findings.filter((finding) => finding.kind === kind);
    if (ofKind.length === 0) continue;
    yield* ["", paint("bold", heading)];
    // Names that went the same way share one story.
    const stories = [...Map.groupBy(ofKind, (each) => JSON.stringify([story(each), [...each.hosts].sort()])).values()];
    const shown = stories.slice(0, detail.isBrief ? detail.most / 2 : detail.most);
    for (const same of shown) {
      const names = someOf(same.map(({ name }) => printable(name)), showsAll ? Infinity : NAMES_SHOWN);
      yield `  ${paint("yellow", names)}  ${paint("dim", `on ${hostList([...same[0]!.hosts])}`)}`;
      for (const line of story(same[0]!)) yield `    ${line}`;
    }
    const left = ofKind.length - shown.flat().length;
    if (left > 0) yield `  and ${left} more; ${SHOW_ALL}`;
  }
  if (omittedFindings > 0) yield* ["", `${plural(omittedFindings, "more occurrence")} not shown.`];
}
