import { type Manifest, manifestOf } from "../config/manifest.ts";
import { checkSpelling, parseSettings } from "../config/settings.ts";
import { UserError } from "../text/errors.ts";
import {
  type Effect,
  type Op,
  READ_ONLY,
  type ReplyTo,
  type RequestOf,
  type RoleSource,
  type RunStatus,
} from "../protocol/mod.ts";
import { Advisor } from "../model/reads/advice.ts";
import { inlineRules } from "../model/rules/inline.ts";
import { secrecyRules } from "../model/rules/secrecy.ts";
import { mergeEdits } from "../model/scope/merge.ts";
import type { Outlet } from "../model/scope/outlet.ts";
import { Run } from "../model/run/run.ts";
import { printable } from "../text/printable.ts";
import { type Happening, type Header, TRACE_FORMAT, TRACE_VERSION } from "../trace/events.ts";
import { type Sink, TraceWriter } from "../trace/writer.ts";
import { VERSION } from "../version.ts";
import { MAX_JOURNAL_BYTES } from "../trace/run_directory.ts";

/** A request that its sender has no right to make. */
export class Trespass extends Error {}

/** A request that has nothing to answer gets an empty reply. */
type Answers = {
  [Name in Op]: (
    request: RequestOf<Name>,
    byController: boolean,
  ) => ReplyTo<Name> extends Record<string, never> ? void : ReplyTo<Name>;
};

/** One run: turns each request into its reply. Only the client that said hello may change anything. */
export class Session implements Outlet {
  #controller: unknown;
  #status: RunStatus | null = null;
  #run = new Run(parseSettings({}), this, () => null);
  #trace = new TraceWriter([]);
  #effects: Effect[] = [];
  #clock = 0;
  #inPlay = false;
  readonly #manifests = new Map<string, Manifest | null>();

  readonly #answers: Answers = {
    hello: (request) => this.#hello(request),
    play: (request) => this.#beginBatch(request),
    source: (request) => this.#run.addSource(request),
    hostSources: (request) => this.#run.setHostSources(request),
    declare: (request) => this.#run.declare(request),
    hasRun: (request) => ({ hasRun: this.#run.batch.hasRun(request) }),
    enter: (request) => ({ next: this.#run.batch.enter(request) }),
    task: (request) => this.#run.batch.task(request),
    reads: (request) => this.#run.batch.reads(request),
    result: (request) => this.#run.batch.result(request),
    unset: (request) => this.#run.batch.unset(request),
    finish: (request) => ({ next: this.#run.batch.finish(request) }),
    evaluated: (request) => ({ next: this.#run.batch.evaluated(request) }),
    notify: (request) => this.#run.batch.notify(request),
    match: (request) => this.#run.batch.match(request),
    share: (request) => this.#run.batch.share(request),
    endPlay: () => this.#endBatch(),
    end: () => this.#end(),
    level: ({ role }, byController) => this.#run.levelOf(role, byController),
    judge: (request) => ({ refusal: this.#run.batch.judge(request) }),
    merge: ({ base, updates, recursive, unset }) => ({ edits: mergeEdits(base, updates, recursive, unset) }),
    status: () => ({ status: this.#status }),
  };

  constructor(readonly run: string, readonly files: { journal: Sink["file"]; trace: Sink["file"] }) {}

  answer<Name extends Op>(client: unknown, op: Name, request: RequestOf<Name>): object {
    if (op === "hello" && this.#controller === undefined) this.#controller = client;
    const byController = client === this.#controller;
    if (!byController && !READ_ONLY.includes(op)) throw new Trespass(`only the run itself may send "${op}"`);
    const reply = this.#answers[op](request, byController) ?? {};
    return byController ? { ...reply, effects: this.#effects.splice(0) } : reply;
  }

  /** Called after each reply has gone, so that the shim does not wait for the disk. */
  flush(): void {
    this.#trace.flush();
  }

  emit(effect: Effect): void {
    this.#effects.push(effect);
  }

  record(happening: Happening): void {
    this.#trace.add({ t: Date.now() - (this.#status?.started ?? 0), ...happening });
  }

  tick(): number {
    return ++this.#clock;
  }

  #hello(request: RequestOf<"hello">): ReplyTo<"hello"> {
    const { version, ansible, pid, playbook, files, tracing, settings, written } = request;
    if (version !== VERSION) {
      throw new UserError(
        `Cannot start localscope: the sidecar is version ${VERSION} and the Python package is ${printable(version)}. ` +
          "Reinstall ansible-localscope.",
      );
    }
    checkSpelling(written);
    const parsed = parseSettings(settings);
    this.#run = new Run(parsed, this, (role) => this.#manifest(role), new Advisor(written));
    if (tracing) this.#run.watch("on");
    const started = Date.now();
    this.#status = { run: this.run, pid, playbook, started };
    const sink = (file: Sink["file"], room: number, what: string): Sink => ({
      file,
      room,
      onFull: (cause) =>
        this.emit({ do: "say", tone: "warning", text: `Cannot write ${what}: ${cause}. The run goes on without it.` }),
    });
    this.#trace = new TraceWriter([
      sink(this.files.journal, MAX_JOURNAL_BYTES, "the journal that `localscope inspect` reads"),
      ...tracing ? [sink(this.files.trace, Infinity, `the trace ${printable(settings.trace ?? "")}`)] : [],
    ]);
    const header: Header = {
      format: TRACE_FORMAT,
      version: TRACE_VERSION,
      localscope: VERSION,
      ansible,
      run: this.run,
      playbook,
      ...files,
      started,
    };
    this.#trace.add(header);
    return { version: VERSION, inline: inlineRules(parsed), secrecy: secrecyRules(parsed) };
  }

  #beginBatch(request: RequestOf<"play">): void {
    this.#inPlay = true;
    this.#run.beginBatch(request);
  }

  #endBatch(): void {
    this.#inPlay = false;
    this.#run.batch.stacks.closeAll();
    this.#run.warn();
  }

  #end(): void {
    this.#run.warn();
    // A run that was interrupted leaves a trace that says where it was.
    if (!this.#inPlay) this.record({ event: "end" });
    this.flush();
  }

  #manifest(role: RoleSource): Manifest | null {
    if (!this.#manifests.has(role.path)) this.#manifests.set(role.path, manifestOf(role));
    return this.#manifests.get(role.path) ?? null;
  }
}
