/** The two things that `inspect` prints for each host: its calls, or one variable. */
import { plural } from "../../text/wording.ts";
import { quote } from "../../text/printable.ts";
import type { EventOf, TraceEvent } from "../../trace/events.ts";
import type { HostFilter } from "./host_filter.ts";
import { questionOf } from "./members.ts";
import { NearName } from "./near_name.ts";
import { messageLines } from "./origin_words.ts";
import { Provenance } from "./provenance.ts";
import type { Row } from "./rows.ts";
import { CallTrees } from "./tree.ts";
import { treeJson, treeRows } from "./tree_view.ts";
import { HostHistory, VariableHistory } from "./variable.ts";
import { explainedRows, variableJson, variableRows } from "./variable_view.ts";

const MAX_DIFFERENCES = 1000;
const NO_SOURCES = "This trace does not hold inventory variables, vars_files, role vars or task vars. " +
  "To see them, record the run with LOCALSCOPE_TRACE=FILE.";

/** `isInText`: the project defines the variable in a place that the run did not reach. */
export interface Subject {
  add(event: TraceEvent): void;
  /** `liveFor` is how many milliseconds a live run has lasted, and null for any other. */
  views(liveFor: number | null): { host: string; rows(isInText?: boolean): Row[]; json(): object }[];
  /** What holds for all hosts, as lines and as keys. */
  notes(isInText?: boolean): string[];
  json(isInText?: boolean): object;
}

export function callsSubject(hosts: HostFilter): Subject {
  const trees = new CallTrees();
  return {
    add: (event) => hosts.keeps(event) ? trees.add(event) : undefined,
    views: (liveFor) =>
      [...trees.hosts].map(([host, tree]) => ({
        host,
        rows: () => treeRows(tree, liveFor ?? trees.now, liveFor !== null),
        json: () => treeJson(tree, liveFor ?? trees.now),
      })),
    notes: () => [],
    json: () => ({}),
  };
}

/** Whoever passes `shared` gives it the events too. */
export function variableSubject(typed: string, hosts: HostFilter, shared?: Provenance): Subject {
  const question = questionOf(typed);
  const { name } = question;
  const nearName = new NearName(name);
  const histories = new VariableHistory(name);
  const provenance = shared ?? new Provenance({ name: (each) => each === name, host: (each) => hosts.has(each) });
  const differences: EventOf<"difference">[] = [];
  return {
    add(event) {
      if (!shared) {
        provenance.add(event);
        nearName.add(event);
      }
      if (hosts.keeps(event)) histories.add(event);
      if (event.event === "difference" && event.name === name && differences.length < MAX_DIFFERENCES) {
        differences.push(event);
      }
    },
    views() {
      provenance.settle();
      const { isRecorded } = provenance;
      return [...new Set([...histories.hosts.keys(), ...isRecorded ? provenance.hosts.keys() : []])].map((host) => {
        const history = histories.hosts.get(host) ?? new HostHistory();
        const origins = () => provenance.origins(host, name);
        return {
          host,
          rows: (isInText) =>
            isRecorded ? explainedRows(question, history, origins(), isInText) : variableRows(question, history),
          json: () => variableJson(question, history, isRecorded ? origins() : null),
        };
      });
    },
    notes(isInText) {
      const meant = isInText ? null : nearName.suggestion();
      return [
        meant !== null && `Did you mean ${quote(meant)}?`,
        !provenance.isRecorded && NO_SOURCES,
        provenance.omitted > 0 && `${plural(provenance.omitted, "more record")} not shown. Choose hosts with --host.`,
        ...differences.map(({ message }) => messageLines(message).join("\n")),
      ].filter((note) => note !== false);
    },
    json: (isInText) => ({
      explained: name,
      path: question.path,
      suggestion: isInText ? null : nearName.suggestion(),
      differences: differences.map(({ t: _, event: __, ...difference }) => difference),
      omittedRecords: provenance.omitted,
    }),
  };
}
