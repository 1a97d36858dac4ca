import { UserError } from "../text/errors.ts";
import { EventLines } from "../commands/inspect/event_view.ts";
import { HostFilter } from "../commands/inspect/host_filter.ts";
import { questionOf } from "../commands/inspect/members.ts";
import { NamePattern } from "../commands/inspect/name_pattern.ts";
import { isPlaybookFile } from "../commands/inspect/project_of.ts";
import { callsSubject, variableSubject } from "../commands/inspect/subjects.ts";
import { RunAndText, subjectsOf } from "../commands/inspect/variables.ts";
import { surroundings } from "../project/ansible_cfg.ts";
import { memberNotice } from "../commands/inspect/variable_view.ts";
import type { RunState } from "../commands/page/data.ts";
import { pageDocument } from "../commands/page/document.ts";
import { pageTarget, writePage } from "../commands/page/file.ts";
import { PageModel } from "../commands/page/model.ts";
import { pageScript } from "../commands/page/script.ts";
import { playbookData } from "../commands/page/surveyed.ts";
import { predict } from "../commands/report/prediction.ts";
import { Recording } from "../commands/report/recording.ts";
import { survey } from "../commands/report/survey.ts";
import { printable, printableJson, quote } from "../text/printable.ts";
import type { TraceEvent } from "../trace/events.ts";
import { isStdin, openTrace, rereadable, sizeOf } from "../trace/opening.ts";
import { type Source, TraceReader } from "../trace/reader.ts";
import { inspectPlaybook } from "./inspect_playbook.ts";
import { RunView } from "./inspect_view.ts";
import { isLive, type LiveRun, liveRuns } from "./live_runs.ts";
import { progress } from "./progress.ts";
import { paint, print, printJson, warn } from "../text/terminal.ts";
import { cutOffNotice, nearby, plural, seconds } from "../text/wording.ts";

const POLL_MS = 200;

export interface InspectOptions {
  host?: string[];
  var?: string;
  inventory?: string[];
  follow?: boolean;
  json?: boolean;
  html?: string;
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
  if (target !== undefined && (isStdin(target) || isFile(target))) return target;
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

function concerns(event: TraceEvent, pattern: NamePattern | undefined): boolean {
  if (pattern === undefined || event.event === "end") return true;
  if (event.event === "enter") return event.arguments.some(({ name }) => pattern.has(name));
  if (event.event === "read") return event.reads.some(({ name }) => pattern.has(name));
  return (event.event === "write" || event.event === "unset" || event.event === "difference") &&
    pattern.has(event.name);
}

/** Reads the trace once beforehand, and gives it back from its start. */
function readAhead(trace: string, source: Source, read: (reader: TraceReader) => void): Source {
  const file = rereadable(trace, source);
  file.seekSync(0, Deno.SeekMode.Start);
  read(new TraceReader(trace, file, progress(), sizeOf(file)));
  file.seekSync(0, Deno.SeekMode.Start);
  return file;
}

async function stateOf(reader: TraceReader): Promise<RunState> {
  const { run } = reader.requireHeader();
  return reader.ended ? "ended" : await isLive(run) ? "live" : "cut off";
}

async function writeHtml(trace: string, hosts: HostFilter, file: string): Promise<void> {
  // Deno may not look at the path of stdin, so the page is compared with a directory, which it can never be.
  const target = pageTarget(file, isStdin(trace) ? "." : trace);
  using recording = await Recording.open(trace);
  if (hosts.names.length > 0) hosts.learnGroups(recording.reader());
  const reader = recording.reader(progress());
  const model = new PageModel(hosts);
  for (const event of reader.events()) model.add(event);
  const state = await stateOf(reader);
  hosts.requireMatch();
  // From every host, since a manifest has to serve them all.
  const request = { recordings: [recording], playbooks: [], inventories: [], roles: [] };
  const surveyed = survey(request, surroundings(), predict, progress);
  const again = () => recording.reader(progress("Replaying the trace")).events();
  const data = model.data(reader.requireHeader(), state, surveyed, again);
  writePage(target, await pageDocument(data, pageScript()));
  print(`Wrote ${printable(file)}: ${plural(data.hosts.length, "host")}, ${plural(model.calls, "call")}.`);
  if (state === "cut off") warn(cutOffNotice(reader.lines));
}

async function writePlaybookHtml(playbook: string, file: string, options: InspectOptions): Promise<void> {
  if (options.host) {
    throw new UserError(`Cannot use --host with the playbook ${quote(playbook)}: its page holds for every host.`);
  }
  const target = pageTarget(file, playbook);
  const request = { recordings: [], playbooks: [playbook], inventories: options.inventory ?? [], roles: [] };
  const surveyed = survey(request, surroundings(), predict);
  const data = playbookData(nearby(playbook), surveyed);
  writePage(target, await pageDocument(data, pageScript()));
  const counts = `${plural(surveyed.roles.length, "role")}, ${plural(data.problems.length, "finding")}`;
  print(`Wrote ${printable(file)}: ${counts}, from the text with no run.`);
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

/** Gathers what the events say of the calls or of the variables. `show` prints it. */
function gathering(hosts: HostFilter, text: RunAndText | null) {
  if (text?.pattern.isGlob) {
    const matches = text.matches();
    const { add, all } = subjectsOf(matches.names, hosts);
    return { add, show: (view: RunView) => view.showMatches(all, matches, text) };
  }
  const subject = text ? variableSubject(text.pattern.typed, hosts) : callsSubject(hosts);
  return {
    add(event: TraceEvent) {
      subject.add(event);
      text?.add(event);
    },
    show(view: RunView) {
      text?.readText(view.header, surroundings());
      view.show(subject, text);
    },
  };
}

async function inspectTrace(trace: string, hosts: HostFilter, options: InspectOptions): Promise<void> {
  const pattern = options.var === undefined ? undefined : new NamePattern(options.var);
  const text = pattern ? new RunAndText(pattern) : null;
  const isStream = options.follow && options.json;
  let source = await openTrace(trace);
  // A stream from a pipe cannot wait for its end, so there a host counts from when its groups are told.
  if (hosts.names.length > 0 && (!isStream || source instanceof Deno.FsFile)) {
    source = readAhead(trace, source, (reader) => hosts.learnGroups(reader));
  }
  if (text?.pattern.isGlob && !isStream) {
    source = readAhead(trace, source, (reader) => {
      for (const event of reader.events()) text.add(event);
      text.readText(reader.requireHeader(), surroundings());
    });
  }
  const reader = new TraceReader(trace, source, options.follow ? undefined : progress(), sizeOf(source));
  const lines = new EventLines(pattern);
  const printEvent = (event: TraceEvent) => {
    if (!hosts.keeps(event)) return;
    const line = options.json ? printableJson(event) : lines.line(event);
    if (line && concerns(event, pattern)) print(line);
  };
  if (isStream) {
    const notice = pattern && !pattern.isGlob && memberNotice(questionOf(pattern.typed));
    if (notice) warn(notice);
    for (const event of reader.events()) printEvent(event);
    return await follow(reader, printEvent);
  }
  const gathered = gathering(hosts, text);
  for (const event of reader.events()) {
    gathered.add(event);
    if (options.follow && hosts.keeps(event)) lines.line(event);
  }
  const state = await stateOf(reader);
  if (!options.follow || reader.ended) hosts.requireMatch();
  gathered.show(new RunView(reader.requireHeader(), state, options.json ?? false));
  if (state === "cut off") warn(cutOffNotice(reader.lines));
  if (state !== "live" || !options.follow) return;
  print("");
  await follow(reader, printEvent);
}

export async function inspect(target: string | undefined, options: InspectOptions): Promise<void> {
  const clash = options.html !== undefined && (["var", "follow", "json"] as const).find((name) => name in options);
  if (clash) throw new UserError(`Cannot use --html with --${clash}: the page shows everything. Leave one out.`);
  if (target !== undefined && isPlaybookFile(target)) {
    if (options.html === undefined) return inspectPlaybook(target, options);
    return await writePlaybookHtml(target, options.html, options);
  }
  const found = await locate(target);
  if (options.inventory) throw new UserError("Cannot use --inventory with a run, which has its own. Name a playbook.");
  if (typeof found !== "string") {
    if (options.html === undefined) return listRuns(found, options);
    throw new UserError(
      `Cannot write the page: ${found.length} runs are live. "localscope inspect" lists them; name one.`,
    );
  }
  const hosts = new HostFilter(options.host?.flatMap((names) => names.split(",")) ?? []);
  if (options.html !== undefined) return await writeHtml(found, hosts, options.html);
  await inspectTrace(found, hosts, options);
}
