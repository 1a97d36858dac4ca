/** Feeds a trace to the models of `inspect` and `report`, and puts the page's data together from them. */
import { nearby, plural } from "../../text/wording.ts";
import type { HostFilter } from "../inspect/host_filter.ts";
import { MAX_RECORDS, Provenance } from "../inspect/provenance.ts";
import { CallTrees } from "../inspect/tree.ts";
import { Finder, Findings, MAX_FINDINGS } from "../report/findings.ts";
import { OpenCalls } from "../report/open_calls.ts";
import type { Survey } from "../report/survey.ts";
import type { EventOf, Header, TraceEvent } from "../../trace/events.ts";
import { callData } from "./calls.ts";
import { type PageData, PLAY, type RunState } from "./data.ts";
import { Leaning } from "./leaning.ts";
import { MAX_CALLS, tooLarge, TREE_BYTES } from "./limits.ts";
import { differenceNotice, findingNotice } from "./notices.ts";
import { surveyedData } from "./surveyed.ts";
import { Table } from "./table.ts";
import { variableData } from "./variables.ts";

const STATES: Record<RunState, string | null> = {
  "ended": null,
  "live": "The run was still going when this page was made.",
  "cut off": "The trace is cut off: the run had not ended when it stopped.",
};

const NO_TEXT =
  "The text of the playbooks cannot be found, so this page holds only for the tasks that the run reached.";

function whyNoReads(version: number): string {
  const why = version === 1 ? "it has format version 1, from before localscope recorded them" : "the run recorded none";
  return `This trace has no reads: ${why}. ` +
    "For every definition, its readers and what the run read of other roles, record the run again with LOCALSCOPE_TRACE=FILE.";
}

export class PageModel {
  calls = 0;
  readonly #trees = new CallTrees({ bytes: TREE_BYTES, everyTask: true });
  readonly #provenance: Provenance;
  readonly #leaning = new Leaning();
  readonly #open = new OpenCalls();
  readonly #finder = new Finder(this.#open, new Findings());
  readonly #differences: EventOf<"difference">[] = [];
  #omittedDifferences = 0;

  constructor(readonly hosts: HostFilter) {
    this.#provenance = new Provenance({ name: () => true, host: (name) => hosts.has(name) });
  }

  add(event: TraceEvent): void {
    this.#provenance.add(event);
    if (this.#provenance.omitted > 0) throw tooLarge(`${MAX_RECORDS.toLocaleString("en")} definitions and readers`);
    if (!this.hosts.keeps(event)) return;
    if ((event.event === "enter" || event.event === "skip") && ++this.calls > MAX_CALLS) {
      throw tooLarge(`${MAX_CALLS.toLocaleString("en")} calls`);
    }
    for (const model of [this.#trees, this.#leaning, this.#open, this.#finder]) model.add(event);
    if (event.event !== "difference") return;
    if (this.#differences.length < MAX_FINDINGS) this.#differences.push(event);
    else this.#omittedDifferences++;
  }

  /** `survey` is that of the whole trace. `again` gives the events once more. */
  data(header: Header, state: RunState, survey: Survey, again: () => Iterable<TraceEvent>): PageData {
    this.#finder.finish(again);
    const hasReads = this.#provenance.isRecorded;
    const omitted = this.#finder.findings.omitted + this.#omittedDifferences;
    const leaning = this.#leaning;
    const hostTable = new Table<string>();
    return {
      playbook: nearby(header.playbook),
      recorded: { run: header.run, ansible: header.ansible, started: header.started },
      duration: this.#trees.now,
      caveats: [
        hasReads ? null : whyNoReads(header.version),
        survey.texts.length > 0 ? null : NO_TEXT,
        STATES[state],
        this.hosts.names.length > 0 ? `Only the hosts that match ${this.hosts.names.join(",")} are shown.` : null,
        omitted > 0 ? `${plural(omitted, "more finding")} not shown.` : null,
      ].filter((caveat) => caveat !== null),
      hasReads,
      ...callData(this.#trees, hostTable),
      ...variableData(this.#provenance, hostTable),
      ...surveyedData(survey, leaning),
      notices: [
        ...this.#differences.map((difference) => differenceNotice(difference, hostTable)),
        ...this.#finder.findings.all.map((finding) => findingNotice(finding, hostTable)),
      ].map((notice) => ({
        ...notice,
        reader: leaning.roleOf(notice.reader) ?? PLAY,
        holder: leaning.roleOf(notice.holder),
      })),
      hosts: hostTable.values,
    };
  }
}
