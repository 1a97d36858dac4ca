import type { Declaration, Declared, Policy, ReplyTo, RequestOf, Step } from "../../protocol/mod.ts";
import type { MadeRead } from "../reads/judgement.ts";
import { type Audience, Watcher } from "../reads/watcher.ts";
import { Call } from "../scope/call.ts";
import { Calls } from "../scope/calls.ts";
import { compatWrapper, isCompatCall } from "../scope/compat.ts";
import { describeStack, explainUndefined } from "./explain.ts";
import { Handlers } from "../scope/handlers.ts";
import type { Host } from "../scope/host.ts";
import { overlayOf } from "../scope/overlay.ts";
import { GUARD_ROLE, type RoleName } from "../scope/policy.ts";
import type { Stacks } from "../scope/stacks.ts";
import { Writes } from "../scope/writes.ts";

/** The call whose `argument_specs` are the signature of this one. */
function typedBy(call: Call | null): Call | null {
  if (call?.isFile || (call?.written.wrapsItself && call.written.options === null)) return typedBy(call.parent);
  return call?.policy.usesSpec && call.written.options ? call : null;
}

export function declaredOf(call: Call): Declared {
  const { level, scoped, eager, judgesDuplicates, takesInput, watched, catchesFailure, returns } = call;
  return {
    ...{ level, scoped, eager, judgesDuplicates, takesInput, watched, catchesFailure, returns },
    lends: call.sealed && !call.isFile ? call.policy.public : null,
    inline: scoped,
    inputFrom: (call.written.wrapsItself ? call.parent?.roleCall : compatWrapper(call))?.depth ?? null,
    typedBy: typedBy(call)?.depth ?? null,
    isCompat: isCompatCall(call),
    isGuard: call.name === GUARD_ROLE,
    overlay: overlayOf(call),
  };
}

/** One batch of one play: hands each of the shim's requests to the part of the model that answers it. */
export class Batch {
  readonly #declared = new Map<string, Call>();
  readonly #handlers = new Map<Host, Handlers>();
  readonly #explained = new Set<string>();
  readonly #writes: Writes;
  readonly #calls: Calls;
  readonly #watcher: Watcher;

  constructor(readonly stacks: Stacks, readonly audience: Audience, maxDepth: number) {
    this.#writes = new Writes(stacks.outlet, stacks.peers);
    this.#calls = new Calls(stacks, this.#writes, maxDepth);
    this.#watcher = new Watcher(stacks, audience);
  }

  call(id: string | null): Call | null {
    const call = id === null ? null : this.#declared.get(id);
    if (call === undefined) throw new Error(`the call ${id} was never declared`);
    return call;
  }

  declare(written: Declaration, role: RoleName, policy: Policy, returns: Call["returns"] = null): Call {
    const call = new Call(written, role, this.call(written.parent), policy, returns, this.audience.sources);
    this.#declared.set(call.id, call);
    this.#watcher.declare(call);
    if (call.name !== GUARD_ROLE) {
      this.stacks.outlet.record({ event: "call", role: call.name, path: call.path, policy, ...written });
    }
    return call;
  }

  /** A host is about to run a task. */
  task(request: RequestOf<"task">): ReplyTo<"task"> {
    const host = this.stacks.host(request.host);
    const call = this.call(request.call);
    const wasUnreachable = host.unreachable;
    host.inHandler = request.handler !== null;
    if (request.handler === null) {
      this.#handlers.get(host)?.stop();
      const unfinished = this.stacks.unwindTo(host, call);
      if (unfinished) return { mustFinish: unfinished.id, mustEnter: null, direct: false };
      host.returnBorrowed();
    } else {
      this.#handlersOf(host).start(request.handler);
    }
    host.unreachable = wasUnreachable && request.task === null;
    const missing = this.stacks.descendTo(host, call);
    if (request.task && !missing) {
      const position = { host: host.name, frame: host.frameOf(call)?.serial ?? null, role: call?.name ?? null };
      const rest = { reads: [], call: request.call, ...host.inHandler ? { handler: true } : {} };
      this.stacks.outlet.record({ event: "task", ...position, ...request.task, ...rest });
    }
    const isStock = (each: Call) =>
      !each.eager && !each.policy.keepsRegistered && !host.frameOf(each)?.stores.facts.size;
    return { mustFinish: null, mustEnter: missing?.id ?? null, direct: (call?.chain ?? []).every(isStock) };
  }

  enter(request: RequestOf<"enter">): Step {
    const call = this.call(request.call)!;
    const condition = {
      host: request.host,
      call,
      place: call.written.place,
      sources: [],
      callee: null,
      notifyingFile: null,
    };
    return this.#calls.enter(
      this.stacks.host(request.host),
      call,
      request,
      (frame) => frame.conditionReads.length > 0 ? this.#watcher.note({ ...condition, reads: [] }, frame) : null,
    );
  }

  hasRun({ host, call, digest }: RequestOf<"hasRun">): boolean {
    return this.#calls.hasRun(this.stacks.host(host), this.call(call)!, digest);
  }

  finish(request: RequestOf<"finish">): Step {
    return this.#calls.finish(this.stacks.host(request.host), this.call(request.call)!, request);
  }

  evaluated(request: RequestOf<"evaluated">): Step {
    return this.#calls.evaluated(this.stacks.host(request.host), request);
  }

  reads(request: RequestOf<"reads"> & { reads: MadeRead[] }): void {
    const refusal = this.#watcher.note({
      ...request,
      call: this.call(request.call),
      notifyingFile: this.call(request.notifyingFile),
    });
    if (refusal !== null) { for (const frame of this.stacks.host(request.host).stack) frame.forbidden = true; }
  }

  judge(request: RequestOf<"judge">): string | null {
    return this.#watcher.refusal({
      ...request,
      call: this.call(request.call),
      notifyingFile: this.call(request.notifyingFile),
    });
  }

  /** A task has ended, or a call's result is being registered. */
  result(request: RequestOf<"result">): void {
    const { place, applied, status, returned } = request;
    const host = this.stacks.host(request.host);
    const call = this.call(request.call);
    const frame = host.frameOf(call);
    // A handler that runs once for several calls writes to the frames of them all.
    const sharing = frame && host.handlerFrames[0] === frame ? host.handlerFrames.slice(1) : [];
    for (const writer of [...sharing.map((each) => each.call), call]) {
      for (const write of request.writes) {
        for (const name of write.hosts) {
          this.#writes.write({ host, call: writer, place, applied }, this.stacks.host(name), write);
        }
      }
    }
    if (status === null) return;
    this.stacks.outlet.record({ event: "done", host: host.name, status });
    host.unreachable = status === "unreachable";
    if (frame) {
      frame.changed ||= request.changed;
      frame.ranATask ||= request.reached && status !== "skipped";
    }
    for (const name of returned?.hosts ?? []) this.stacks.host(name).frameOf(call)?.addToResult(returned!);
    if (status !== "failed") return;
    for (const open of host.stack) open.failing = true;
    if (!request.repeatsFailure) this.#explainFailure(host, call, request);
  }

  #explainFailure(host: Host, call: Call | null, { place, undefinedName: name }: RequestOf<"result">): void {
    // A warning that is still waiting may be the very reason for the failure.
    this.audience.warn();
    const stack = call?.scopedDepth ? describeStack(call, place) : null;
    const calls = this.#declared.values();
    const reason = name === null ? null : explainUndefined(name, call, host, calls, this.audience.advisor);
    // Hosts that fail alike share one explanation.
    for (const text of [stack, reason]) {
      const key = `${call?.id} ${place} ${text}`;
      if (text === null || this.#explained.has(key)) continue;
      this.#explained.add(key);
      this.stacks.outlet.emit({ do: "say", tone: "error", text });
    }
  }

  unset({ hosts, call, place, names }: RequestOf<"unset">): void {
    for (const host of hosts) this.#writes.unset({ host: this.stacks.host(host), call: this.call(call), place }, names);
  }

  #handlersOf(host: Host): Handlers {
    if (!this.#handlers.has(host)) this.#handlers.set(host, new Handlers(host));
    return this.#handlers.get(host)!;
  }

  notify({ host, call, names }: RequestOf<"notify">): void {
    for (const name of names) this.#handlersOf(this.stacks.host(host)).notify(this.call(call), name);
  }

  match({ host, name, matches }: RequestOf<"match">): ReplyTo<"match"> {
    const copies = matches.map((match) => ({ ...match, owner: this.call(match.call) }));
    return this.#handlersOf(this.stacks.host(host)).match(name, copies);
  }

  share({ host, views }: RequestOf<"share">): ReplyTo<"share"> {
    return this.#handlersOf(this.stacks.host(host)).share(views);
  }
}
