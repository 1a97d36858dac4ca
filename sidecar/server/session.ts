import { type Manifest, manifestOf } from "../config/manifest.ts";
import { checkSpelling, parseSettings, type Settings } from "../config/settings.ts";
import { UserError } from "../errors.ts";
import type { Effect, Request, RequestOf, RoleSource, RunStatus } from "../protocol.ts";
import { isScoped, levelOfRole } from "../scope/call.ts";
import { mergeEdits } from "../scope/merge.ts";
import { namesOnCycles } from "../scope/plan.ts";
import { PlayScope } from "../scope/play.ts";
import type { Outlet } from "../scope/stacks.ts";
import { printable } from "../text/printable.ts";
import { type Happening, type Header, TRACE_FORMAT, TRACE_VERSION } from "../trace/events.ts";
import { type Sink, TraceWriter } from "../trace/writer.ts";
import { VERSION } from "../version.ts";
import { MAX_JOURNAL_BYTES } from "./run_directory.ts";

const READ_ONLY: readonly Request["op"][] = ["level", "plan", "merge", "status"];

/** A request that its sender has no right to make. */
export class Trespass extends Error {}

/** One run: turns each request into its reply. Only the client that said hello may change anything. */
export class Session implements Outlet {
  #controller: unknown;
  #status: RunStatus | undefined;
  #settings: Settings = parseSettings({});
  #play = new PlayScope(this.#settings, this);
  #trace = new TraceWriter([]);
  #effects: Effect[] = [];
  #serial = 0;
  #inPlay = false;
  readonly #manifests = new Map<string, Manifest | null>();
  readonly #describedRoles = new Set<string>();

  constructor(readonly run: string, readonly files: { journal: Sink["file"]; trace: Sink["file"] }) {}

  answer(client: unknown, request: Request): object {
    if (request.op === "hello" && this.#controller === undefined) this.#controller = client;
    if (client !== this.#controller) {
      if (!READ_ONLY.includes(request.op)) throw new Trespass(`only the run itself may send "${request.op}"`);
      return this.#dispatch(request);
    }
    return { ...this.#dispatch(request), effects: this.#effects.splice(0) };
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

  nextSerial(): number {
    return ++this.#serial;
  }

  #dispatch(request: Request): object {
    switch (request.op) {
      case "hello":
        return this.#hello(request);
      case "play":
        this.#play = new PlayScope(this.#settings, this);
        this.#inPlay = true;
        this.record({ event: "play", name: request.name, vars: request.vars, extra: request.extra });
        return {};
      case "endPlay":
        this.#endPlay();
        return {};
      case "end":
        // A run that was interrupted leaves a trace that says where it was.
        if (!this.#inPlay) this.record({ event: "end" });
        this.flush();
        return {};
      case "declare":
        this.#describeRole(request);
        return this.#play.declare(request, this.#manifest(request.role));
      case "task":
        return this.#play.task(request);
      case "enter":
        return this.#play.enter(request);
      case "result":
        this.#play.result(request);
        return {};
      case "complete": {
        const outcome = this.#play.outcome(request);
        if (outcome) this.#play.leave({ ...request, ...outcome, retrying: false });
        return {};
      }
      case "outcome":
        return { outcome: this.#play.outcome(request) };
      case "leave":
        this.#play.leave(request);
        return {};
      case "notify":
        return this.#play.notify(request);
      case "level":
        return { scoped: isScoped(levelOfRole(request.role, this.#manifest(request.role), this.#settings) ?? "plain") };
      case "plan":
        return { cyclic: namesOnCycles(request.entries) };
      case "merge":
        return { edits: mergeEdits(request.base, request.updates, request.recursive, request.unset) };
      case "status":
        return { status: this.#status ?? null };
    }
  }

  #hello({ version, ansible, pid, playbook, tracing, settings, written }: RequestOf<"hello">): object {
    if (version !== VERSION) {
      throw new UserError(
        `Cannot start localscope: the sidecar is version ${VERSION} and the Python package is ${printable(version)}. ` +
          "Reinstall ansible-localscope.",
      );
    }
    checkSpelling(written);
    this.#settings = parseSettings(settings);
    const started = Date.now();
    this.#status = { run: this.run, pid, playbook, started };
    const sink = (file: Sink["file"], room: number, what: string): Sink => ({
      file,
      room,
      onFull: (cause) =>
        this.emit({ do: "say", as: "warning", text: `Cannot write ${what}: ${cause}. The run goes on without it.` }),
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
      started,
    };
    this.#trace.add(header);
    return { version: VERSION, inline: this.#settings.inline };
  }

  /** The shim drops its frames with the play, so it needs only what is to be said. */
  #endPlay(): void {
    this.#play.end();
    this.#inPlay = false;
    this.#effects = this.#effects.filter((effect) => effect.do === "say");
  }

  #manifest(role: RoleSource): Manifest | null {
    if (!this.#manifests.has(role.path)) this.#manifests.set(role.path, manifestOf(role));
    return this.#manifests.get(role.path) ?? null;
  }

  #describeRole({ role: { name, path }, defaults, reads }: RequestOf<"declare">): void {
    const key = JSON.stringify([name, path, defaults]);
    if (this.#describedRoles.has(key)) return;
    this.#describedRoles.add(key);
    this.record({ event: "role", role: name, path, defaults, reads });
  }
}
