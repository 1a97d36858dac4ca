/** The lines that `inspect` prints from a project's text. */
import { printable, quote } from "../../../text/printable.ts";
import { paint } from "../../../text/terminal.ts";
import { nearby } from "../../../text/wording.ts";
import { definitionText } from "../origin_words.ts";
import type { Explanation } from "./explanation.ts";
import type { Written, WrittenGap, WrittenRead } from "./playbook_names.ts";
import type { Unreached } from "./unreached.ts";

const GAPS_SHOWN = 10;
const NEVER_LOADED = {
  "shadowed": "it loads another of that name beside it",
  "extension": "its extension is not .yml, .yaml or .json",
  "misplaced": "its directory is beside no inventory and no playbook",
  "no such owner": "the inventory has no group or host of that name",
};
const FATES = { "not begun": "did not begin", "skipped": "was skipped", "failed": "failed" };

function item(...parts: (string | false | null)[]): string {
  return `  ${parts.filter(Boolean).join("  ")}`;
}

function section(title: string, items: string[]): string[] {
  return items.length > 0 ? [title, ...items] : [];
}

function kindText({ kind, owner }: Written): string {
  if (kind === "inventory host") return `inventory, for the host ${printable(owner ?? "")}`.trim();
  // A file outside every role may still be included by one, so it is not said to be the play's.
  return owner === null ? kind : definitionText({ kind, owner });
}

function loaderText({ loadedBy }: Written): string {
  const verb = loadedBy.every(({ isGuess }) => isGuess) ? "may be loaded" : "loaded";
  return `${verb} by the task at ${loadedBy.map(({ place }) => nearby(place)).join(" or ")}`;
}

function definitionLine(written: Written, task: Unreached["task"] = null): string {
  const { place, loadedBy, neverLoaded } = written;
  const fate = task && FATES[task];
  return item(
    kindText(written),
    paint("dim", nearby(place)),
    loadedBy.length > 0 ? loaderText(written) + (fate ? `, which ${fate}` : "") : fate && `set by a task that ${fate}`,
    neverLoaded && paint("yellow", `Ansible never loads this file: ${NEVER_LOADED[neverLoaded]}`),
  );
}

export function unreachedLines(unreached: Unreached[], hasEnded: boolean): string[] {
  const title = `In the project too, but not reached ${hasEnded ? "by this run" : "as far as the trace goes"}`;
  return section(title, unreached.map((each) => definitionLine(each, each.task)));
}

function readLine({ place, guarded, hostvars }: WrittenRead): string {
  return item(nearby(place), hostvars && "through hostvars", guarded && "allows for it being undefined");
}

function gapLines(gaps: WrittenGap[]): string[] {
  const lines = gaps.slice(0, GAPS_SHOWN).map(({ kind, subject, place }) => {
    const isTheFile = place.startsWith(`${subject}:`);
    return isTheFile ? item(kind, nearby(subject)) : item(kind, nearby(subject), paint("dim", nearby(place)));
  });
  return gaps.length > GAPS_SHOWN
    ? [...lines, item(`and ${gaps.length - GAPS_SHOWN} more, which --json lists`)]
    : lines;
}

export function explanationLines(explanation: Explanation): string[] {
  const { definitions, elsewhere, reads, gaps, suggestion, provided } = explanation;
  const { loaded = [], unloaded = [] } = Object.groupBy(
    definitions,
    (each) => each.neverLoaded ? "unloaded" : "loaded",
  );
  return [
    ...provided ? ["Ansible itself may give this name a value, as a fact or a special variable."] : [],
    ...loaded.length === 0 ? ["The text shows no definition that reaches this playbook."] : [],
    ...section("Defined by, highest precedence first", loaded.map((each) => definitionLine(each))),
    ...section("Never loaded", unloaded.map((each) => definitionLine(each))),
    ...section("Elsewhere in the project", elsewhere.map((place) => item(nearby(place)))),
    ...reads.length === 0 ? ["The text shows no read of it."] : section("Read at", reads.map(readLine)),
    ...section("More could be hidden by", gapLines(gaps)),
    ...suggestion === null ? [] : [`Did you mean ${quote(suggestion)}?`],
  ];
}
