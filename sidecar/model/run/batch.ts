/** Answers the shim's requests during one batch of a play. Each public method is named after its request. */
import type { Declaration, Policy, ReplyTo, RequestOf, Step } from "../../protocol/mod.ts";
import type { MadeRead } from "../reads/judgement.ts";
import { ReadWatcher, type RunContext, type TaskReads } from "../reads/watcher.ts";
import { Call } from "../scope/call.ts";
import { CallRunner } from "../scope/call_runner.ts";
import type { Frame } from "../scope/frame.ts";
import { HandlerQueue } from "../scope/handlers.ts";
import type { Host } from "../scope/host.ts";
import { GUARD_ROLE, type RoleName } from "../scope/policy.ts";
import type { Stacks } from "../scope/stacks.ts";
import { Writes } from "../scope/writes.ts";
import { describeStack, explainUndefined } from "./explain.ts";

/** Whether no call of the chain can change where a task's writes go, so that Ansible may put them on the host. */
function writesAsOnStock(host: Host, call: Call | null): boolean {
  const hasFacts = (each: Call) => Boolean(host.frameOf(each)?.stores.facts.size);
  const chain = call?.chain ?? [];
  return !chain.some((each) => each.eager || each.policy.keepsRegistered || hasFacts(each));
}

/** The calls whose frames a task writes to. A handler that runs once for several calls writes to those of them all. */
function writingCalls(host: Host, call: Call | null): (Call | null)[] {
  const [ofHandler, ...merged] = host.handlerFrames;
  if (ofHandler !== host.frameOf(call)) return [call];
  return [...merged.map((frame) => frame.call), call];
}

/** Looks up the hosts and calls that a request names, and hands it to the part of the model that answers it. */
export class Batch {
  readonly #calls = new Map<string, Call>();
  readonly #handlers = new Map<Host, HandlerQueue>();
  /** The explanations of failures that have been shown, so that hosts which fail alike share one. */
  readonly #explained = new Set<string>();
  readonly #writes: Writes;
  readonly #runner: CallRunner;
  readonly #watcher: ReadWatcher;

  constructor(readonly stacks: Stacks, readonly runContext: RunContext, maxDepth: number) {
    this.#writes = new Writes(stacks.outlet, stacks.peers);
    this.#runner = new CallRunner(stacks, this.#writes, maxDepth);
    this.#watcher = new ReadWatcher(stacks, runContext);
  }

  /** The call that has this id. Null stands for the play. */
  call(id: string | null): Call | null {
    if (id === null) return null;
    const call = this.#calls.get(id);
    if (!call) throw new Error(`the call ${id} was never declared`);
    return call;
  }

  /** The shim has met a call for the first time. */
  declare(written: Declaration, role: RoleName, policy: Policy, returns: Call["returns"] = null): Call {
    const call = new Call(written, role, this.call(written.parent), policy, returns, this.runContext.sources);
    this.#calls.set(call.id, call);
    this.#watcher.declare(call);
    if (call.name !== GUARD_ROLE) {
      this.stacks.outlet.record({ event: "call", role: call.name, path: call.path, policy, ...written });
    }
    return call;
  }

  /** A host is about to run a task. If the reply names a call to finish or enter, the shim does so and asks again. */
  task(request: RequestOf<"task">): ReplyTo<"task"> {
    const host = this.stacks.host(request.host);
    const call = this.call(request.call);
    host.inHandler = request.handler !== null;
    if (request.handler === null) {
      this.#handlers.get(host)?.stop();
      const unfinished = this.stacks.unwindTo(host, call);
      if (unfinished) return { mustFinish: unfinished.id, mustEnter: null, direct: false };
      host.moveOn();
    } else {
      this.#handlersOf(host).start(request.handler);
    }
    // Ansible gives one of the user's tasks only to a host that it is going to try again.
    if (request.task) host.unreachable = false;
    const unentered = this.stacks.descendTo(host, call);
    if (request.task && !unentered) {
      this.stacks.outlet.record({
        event: "task",
        host: host.name,
        frame: host.frameOf(call)?.serial ?? null,
        role: call?.name ?? null,
        ...request.task,
        reads: [],
        call: request.call,
        ...host.inHandler ? { handler: true } : {},
      });
    }
    return { mustFinish: null, mustEnter: unentered?.id ?? null, direct: writesAsOnStock(host, call) };
  }

  /** A host has evaluated the `when` and the arguments of an eager call. */
  enter(request: RequestOf<"enter">): Step {
    const { host } = request;
    const call = this.call(request.call)!;
    const checkConditionReads = (frame: Frame) => {
      if (frame.conditionReads.length === 0) return null;
      // The watcher adds the reads of a frame's `when` to those of any task in it, so a task without reads will do.
      const task = { host, call, place: call.written.place, sources: [], callee: null, notifyingFile: null, reads: [] };
      return this.#watcher.record(task, frame);
    };
    return this.#runner.enter(this.stacks.host(host), call, request, checkConditionReads);
  }

  hasRun({ host, call, digest }: RequestOf<"hasRun">): boolean {
    return this.#runner.hasRun(this.stacks.host(host), this.call(call)!, digest);
  }

  finish(request: RequestOf<"finish">): Step {
    return this.#runner.finish(this.stacks.host(request.host), this.call(request.call)!, request);
  }

  evaluated(request: RequestOf<"evaluated">): Step {
    return this.#runner.evaluated(this.stacks.host(request.host), request);
  }

  /** A task has ended, and these were its reads. */
  reads(request: RequestOf<"reads"> & { reads: MadeRead[] }): void {
    const refusal = this.#watcher.record(this.#withCalls(request));
    if (refusal === null) return;
    for (const frame of this.stacks.host(request.host).stack) frame.forbidden = true;
  }

  /** A running task asks whether `differences = error` forbids a read. Returns the message if it does. */
  judge(request: RequestOf<"judge">): string | null {
    return this.#watcher.check(this.#withCalls(request));
  }

  #withCalls(request: RequestOf<"reads">): TaskReads {
    return { ...request, call: this.call(request.call), notifyingFile: this.call(request.notifyingFile) };
  }

  /** A task has ended, or a call's result is being registered. */
  result(request: RequestOf<"result">): void {
    const { status, returned } = request;
    const host = this.stacks.host(request.host);
    const call = this.call(request.call);
    for (const writer of writingCalls(host, call)) this.#write(host, writer, request);
    if (status === null) return;

    this.stacks.outlet.record({ event: "done", host: host.name, status });
    host.unreachable = status === "unreachable";
    const frame = host.frameOf(call);
    if (frame) {
      frame.changed ||= request.changed;
      frame.ranATask ||= request.reached && status !== "skipped";
    }
    if (host.inHandler && status !== "skipped") {
      for (const extra of this.#handlersOf(host).noteRun()) this.runContext.onExtraRun?.(extra);
    }
    if (returned) {
      for (const name of returned.hosts) this.stacks.host(name).frameOf(call)?.addToResult(returned);
    }
    if (status === "failed") {
      for (const open of host.stack) open.failing = true;
      if (!request.repeatsFailure) this.#explainFailure(host, call, request);
    }
  }

  #write(host: Host, call: Call | null, { place, applied, writes }: RequestOf<"result">): void {
    const writer = { host, call, place, applied };
    for (const write of writes) {
      for (const name of write.hosts) this.#writes.write(writer, this.stacks.host(name), write);
    }
  }

  #explainFailure(host: Host, call: Call | null, { place, undefinedName }: RequestOf<"result">): void {
    const { runContext } = this;
    // A warning that is still waiting may be the very reason for the failure.
    runContext.warn();
    const sayOnce = (text: string | null) => {
      const key = `${call?.id} ${place} ${text}`;
      if (text === null || this.#explained.has(key)) return;
      this.#explained.add(key);
      this.stacks.outlet.emit({ do: "say", tone: "error", text });
    };
    if (call?.scopedDepth) sayOnce(describeStack(call, place));
    if (undefinedName !== null) {
      sayOnce(explainUndefined(undefinedName, call, host, this.#calls.values(), runContext.advisor));
    }
  }

  unset({ hosts, call, place, names }: RequestOf<"unset">): void {
    for (const host of hosts) this.#writes.unset({ host: this.stacks.host(host), call: this.call(call), place }, names);
  }

  notify({ host, call, names }: RequestOf<"notify">): void {
    for (const name of names) this.#handlersOf(this.stacks.host(host)).notify(this.call(call), name);
  }

  match({ host, name, matches }: RequestOf<"match">): ReplyTo<"match"> {
    const copies = matches.map((match) => ({ ...match, owner: this.call(match.call) }));
    return this.#handlersOf(this.stacks.host(host)).match(name, copies);
  }

  share({ host, views }: RequestOf<"share">): ReplyTo<"share"> {
    return this.#handlersOf(this.stacks.host(host)).merge(views);
  }

  #handlersOf(host: Host): HandlerQueue {
    if (!this.#handlers.has(host)) this.#handlers.set(host, new HandlerQueue(host));
    return this.#handlers.get(host)!;
  }
}
