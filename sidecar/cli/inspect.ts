import { UserError } from "../errors.ts";
import { EventLines } from "../inspect/event_view.ts";
import { printFolded, type Row } from "../inspect/rows.ts";
import { CallTrees } from "../inspect/tree.ts";
import { treeJson, treeRows } from "../inspect/tree_view.ts";
import { VariableHistory } from "../inspect/variable.ts";
import { variableJson, variableRows } from "../inspect/variable_view.ts";
import { glob } from "../text/glob.ts";
import { printable, printableJson, quote } from "../text/printable.ts";
import type { TraceEvent } from "../trace/events.ts";
import { TraceReader } from "../trace/reader.ts";
import { isLive, type LiveRun, liveRuns } from "./live_runs.ts";
import { paint, print, printJson, warn } from "./terminal.ts";
import { cutOffNotice, hostList, nearby, plural, seconds } from "./wording.ts";

const POLL_MS = 200;

export interface InspectOptions {
  host?: string[];
  var?: string;
  follow?: boolean;
  json?: boolean;
}

function listRuns(runs: LiveRun[], { json }: InspectOptions): void {
  if (json) return printJson({ runs: runs.map(({ journal: _, ...status }) => status) });
  print(
    `${runs.length} runs are live. Name one: localscope inspect RUN\n\n${
      paint("bold", "RUN       PID      FOR       PLAYBOOK")
    }`,
  );
  for (const { run, pid, started, playbook } of runs) {
    print(
      `${printable(run).padEnd(10)}${String(pid).padEnd(9)}${seconds(Date.now() - started).padEnd(10)}${
        nearby(playbook)
      }`,
    );
  }
}

function isFile(path: string): boolean {
  try {
    return Boolean(Deno.statSync(path));
  } catch {
    return false;
  }
}

/** The file to read, or the live runs to choose from. */
async function locate(target: string | undefined): Promise<string | LiveRun[]> {
  if (target !== undefined && isFile(target)) return target;
  const runs = (await liveRuns()).filter(({ run, pid }) =>
    target === undefined || target === run || target === String(pid)
  );
  if (runs.length > 0) return runs.length === 1 ? runs[0]!.journal : runs;
  throw new UserError(
    target === undefined
      ? "Cannot find a live run. Start a playbook with localscope on, or name a trace: localscope inspect TRACE"
      : `Cannot find ${quote(target)}: it is neither a file nor a live run. "localscope inspect" lists the live runs.`,
  );
}

class HostFilter {
  readonly seen = new Set<string>();
  readonly #globs: RegExp[];

  constructor(readonly names: string[]) {
    try {
      this.#globs = names.map(glob);
    } catch {
      throw new UserError(`Cannot read --host: ${quote(names.join(","))} is not a valid glob.`);
    }
  }

  keeps(event: TraceEvent): boolean {
    if (!("host" in event)) return true;
    this.seen.add(event.host);
    return this.names.length === 0 || this.names.includes(event.host) ||
      this.#globs.some((each) => each.test(event.host));
  }
}

function concerns(event: TraceEvent, name: string | undefined): boolean {
  if (name === undefined || event.event === "end") return true;
  return event.event === "write"
    ? event.name === name
    : event.event === "enter" && event.arguments.some((each) => each.name === name);
}

/** Returns whether the run is live. */
async function show(
  reader: TraceReader,
  model: CallTrees | VariableHistory,
  options: InspectOptions,
): Promise<boolean> {
  const { run, playbook, started, ansible } = reader.requireHeader();
  const live = !reader.ended && await isLive(run);
  const state = reader.ended ? "ended" : live ? "live" : "cut off";
  const views: { host: string; rows(): Row[]; json(): object }[] = [];
  if (model instanceof CallTrees) {
    const now = live ? Date.now() - started : model.now;
    model.hosts.forEach((tree, host) =>
      views.push({ host, rows: () => treeRows(tree, now, live), json: () => treeJson(tree, now) })
    );
  } else {
    model.hosts.forEach((history, host) =>
      views.push({ host, rows: () => variableRows(model.name, history), json: () => variableJson(history) })
    );
  }
  if (options.json) {
    const hosts = views.map(({ host, json }) => ({ host, ...json() }));
    printJson({ run, playbook, started, ansible, state, variable: options.var, hosts });
  } else {
    print(`Run ${printable(run)} of ${nearby(playbook)}: ${state}, ${plural(views.length, "host")}`);
    printFolded(new Map(views.map(({ host, rows }) => [host, rows()])));
    if (options.var !== undefined) {
      print(paint("dim", "\nA trace does not hold inventory variables, vars_files, role vars or task vars."));
    }
  }
  if (state === "cut off") warn(cutOffNotice(reader.lines));
  return live;
}

async function follow(reader: TraceReader, onEvent: (event: TraceEvent) => void): Promise<void> {
  const { run } = reader.requireHeader();
  for (let live = true; live && !reader.ended;) {
    await new Promise((resume) => setTimeout(resume, POLL_MS));
    // Asked before reading, so that the last lines of a run that has just ended are not missed.
    live = await isLive(run);
    for (const event of reader.events()) onEvent(event);
  }
  if (!reader.ended) warn(cutOffNotice(reader.lines));
}

export async function inspect(target: string | undefined, options: InspectOptions): Promise<void> {
  const found = await locate(target);
  if (typeof found !== "string") return listRuns(found, options);
  const reader = TraceReader.open(found);
  const hosts = new HostFilter(options.host?.flatMap((names) => names.split(",")) ?? []);
  const lines = new EventLines();
  const printEvent = (event: TraceEvent) => {
    if (!hosts.keeps(event)) return;
    const line = options.json ? printableJson(event) : lines.line(event);
    if (line && concerns(event, options.var)) print(line);
  };
  if (options.follow && options.json) {
    for (const event of reader.events()) printEvent(event);
    return await follow(reader, printEvent);
  }
  const model = options.var === undefined ? new CallTrees() : new VariableHistory(options.var);
  for (const event of reader.events()) {
    if (!hosts.keeps(event)) continue;
    model.add(event);
    if (options.follow) lines.line(event);
  }
  const mayStillCome = options.follow && !reader.ended;
  if (model.hosts.size === 0 && hosts.names.length > 0 && !mayStillCome) {
    throw new UserError(
      `Cannot find the host ${quote(hosts.names.join(","))} in this run. It has: ${
        hostList([...hosts.seen]) || "none yet"
      }.`,
    );
  }
  if (!await show(reader, model, options) || !options.follow) return;
  print("");
  await follow(reader, printEvent);
}
