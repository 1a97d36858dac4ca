import type { Manifest } from "../config/manifest.ts";
import type { Settings } from "../config/settings.ts";
import type { Declared, Entered, RequestOf, Write } from "../protocol.ts";
import { printable, quote } from "../text/printable.ts";
import { bindArguments, faultIn } from "./arguments.ts";
import { Call, type Declaration, keepsFacts } from "./call.ts";
import { compatWrapper, isCompatCall } from "./compat.ts";
import { describeStack, explainUndefined } from "./explain.ts";
import type { Frame } from "./frame.ts";
import { chooseHandlers, markPending } from "./handlers.ts";
import type { HostFrames } from "./host.ts";
import { overlayOf } from "./overlay.ts";
import { callFields, type Outcome, type Outlet, Stacks } from "./stacks.ts";
import { landingOf } from "./writes.ts";

type Asked<Op extends "enter" | "task" | "result" | "outcome" | "leave" | "notify"> = Omit<RequestOf<Op>, "op">;

function duplicateKey({ call, digest, loopDigest }: Frame): string {
  return [call.written.identity, digest, loopDigest].join(" ");
}

/** The scope of one batch of one play: the answers to everything the shim asks about its tasks. */
export class PlayScope {
  readonly #calls = new Map<string, Call>();
  readonly #peerGroups = new Map<string, number>();
  readonly #explained = new Set<string>();
  readonly #stacks: Stacks;

  constructor(readonly settings: Settings, readonly outlet: Outlet) {
    this.#stacks = new Stacks(outlet);
  }

  declare(written: Declaration, manifest: Manifest | null): Declared {
    const parent = this.#call(written.parent);
    const peerKey = JSON.stringify([parent?.peerGroup, written.place, written.pass, written.role.path]);
    if (!this.#peerGroups.has(peerKey)) this.#peerGroups.set(peerKey, this.#peerGroups.size);
    const call = new Call(written, parent, manifest, this.settings, this.#peerGroups.get(peerKey)!);
    this.#calls.set(call.id, call);
    const { level, scoped, eager, sealed, judgesDuplicates, takesInput, peerGroup } = call;
    return {
      ...{ level, scoped, eager, sealed, judgesDuplicates, takesInput, peerGroup },
      keepsFacts: keepsFacts(level),
      inline: scoped && this.settings.inline,
      returns: manifest?.returns ?? null,
      inputFrom: (written.wrapsItself ? parent : compatWrapper(call))?.depth ?? null,
      isCompat: isCompatCall(call),
      overlay: overlayOf(call),
    };
  }

  /** A host is about to run a task. `direct` lets its writes go straight to the host. */
  task(request: Asked<"task">): { mustEnter: string | null; direct: boolean } {
    const host = this.#stacks.host(request.host);
    const call = this.#call(request.call);
    host.unreachable = false;
    host.inHandler = request.handler !== null;
    if (request.handler === null) {
      host.borrowed.splice(0).forEach((frame) => host.release(frame));
      this.#stacks.unwindTo(host, call);
    } else if (host.pending.has(request.handler)) {
      host.borrowed.push(host.pending.get(request.handler)!.frame);
      host.pending.delete(request.handler);
    }
    const missing = this.#stacks.descendTo(host, call);
    if (request.task && !missing) {
      const frame = host.frameOf(call)?.serial ?? null;
      this.outlet.record({ event: "task", host: host.name, frame, role: call?.name ?? null, ...request.task });
    }
    const direct = (call?.chain ?? []).every((outer) => !outer.eager && !host.frameOf(outer)?.facts.size);
    return { mustEnter: missing?.id ?? null, direct };
  }

  enter(request: Asked<"enter">): Entered {
    const host = this.#stacks.host(request.host);
    const call = this.#call(request.call)!;
    const frame = this.#stacks.newFrame(host, call);
    frame.digest = request.digest;
    frame.loopDigest = request.loopDigest;
    const objection = this.#objection(host, frame, request);
    if (objection) {
      const parent = frame.parent?.serial ?? null;
      this.outlet.record({ event: "skip", ...callFields(host, call), parent, reason: objection.verdict });
      return objection;
    }
    const entered = bindArguments(frame, request);
    const shown = entered.bind.map((index) => request.arguments[index]!)
      .map(({ name, via, preview }) => ({ name, via, preview }));
    this.#stacks.open(host, frame, shown, request.input === null ? [] : ["input"]);
    return entered;
  }

  #objection(host: HostFrames, frame: Frame, request: Asked<"enter">): Exclude<Entered, { verdict: "run" }> | null {
    const { call } = frame;
    if (!request.condition) return { verdict: "skip" };
    const fault = call.scopedDepth > this.settings.maxDepth
      ? `scoped calls would nest deeper than max_depth (${this.settings.maxDepth}). ` +
        'End the recursion with "when", or raise max_depth under [localscope] in ansible.cfg.'
      : faultIn(call, request);
    if (fault) {
      const message = `Cannot call the role ${quote(call.name)} at ${printable(call.written.place)}: ${fault}`;
      return { verdict: "refuse", message };
    }
    const unique = call.judgesDuplicates && !call.written.allowDuplicates && !request.forHandler;
    return unique && host.completed.has(duplicateKey(frame)) ? { verdict: "duplicate" } : null;
  }

  /** A task has ended, or a call's result is being registered. */
  result(request: Asked<"result">): void {
    const host = this.#stacks.host(request.host);
    const call = this.#call(request.call);
    const frame = host.frameOf(call);
    request.writes.forEach((write, index) => {
      for (const name of write.hosts) this.#write(this.#stacks.host(name), call, write, index, request);
    });
    if (request.status === null) return;
    this.outlet.record({ event: "done", host: host.name, status: request.status });
    host.unreachable = request.status === "unreachable";
    if (frame) {
      frame.changed ||= request.changed;
      frame.ranATask ||= request.reached && request.status !== "skipped";
    }
    const { returned } = request;
    for (const name of returned?.hosts ?? []) this.#stacks.host(name).frameOf(call)?.addToResult(returned!);
    if (request.status !== "failed") return;
    for (const open of host.stack) open.failing = true;
    if (!request.repeatsFailure) this.#explainFailure(host, call, request);
  }

  #write(host: HostFrames, call: Call | null, write: Write, index: number, request: Asked<"result">): void {
    const { name, kind, preview } = write;
    const hasLocal = name === "local" &&
      !!call?.chain.some((outer) => outer.scoped || host.frameOf(outer)?.facts.has(name));
    const landing = landingOf(call, name, kind, hasLocal);
    const framesOf = (calls: Call[]) => calls.flatMap((each) => host.frameOf(each) ?? []);
    const own = framesOf(landing.own);
    const follow = framesOf(landing.follow).filter((frame) => this.#follow(host, frame, name));
    for (const frame of own) {
      frame.facts.set(name, "own");
      this.outlet.emit({ do: "bind", host: host.name, call: frame.call.id, write: index });
    }
    if (landing.hostWide && !request.applied) this.outlet.emit({ do: "publish", host: host.name, write: index });
    if (!landing.hostWide) host.privateOwners.set(name, { role: landing.own.at(-1)!.name, place: request.place });
    this.outlet.record({
      event: "write",
      host: host.name,
      frame: host.frameOf(call)?.serial ?? null,
      role: call?.name ?? null,
      place: request.place,
      ...{ kind, name, preview },
      own: own.map(({ serial }) => serial),
      follow: follow.map(({ serial }) => serial),
      hostWide: landing.hostWide,
    });
  }

  /** Lets a host-wide write show in the frame. Returns whether it now outranks the frame's arguments. */
  #follow(host: HostFrames, frame: Frame, name: string): boolean {
    const target = { host: host.name, call: frame.call.id, name };
    if (frame.mask.delete(name) || frame.call.scoped) {
      frame.facts.set(name, "host");
      this.outlet.emit({ do: "follow", ...target });
      return true;
    }
    if (frame.facts.get(name) === "own" && frame.facts.delete(name)) this.outlet.emit({ do: "unbind", ...target });
    return false;
  }

  #explainFailure(host: HostFrames, call: Call | null, { place, undefinedName }: Asked<"result">): void {
    const stack = call?.scopedDepth ? describeStack(call, place) : null;
    const reason = undefinedName === null ? null : explainUndefined(undefinedName, call, host, this.#calls.values());
    // Hosts that fail alike share one explanation.
    for (const text of [stack, reason]) {
      const key = `${call?.id} ${place} ${text}`;
      if (text === null || this.#explained.has(key)) continue;
      this.#explained.add(key);
      this.outlet.emit({ do: "say", as: "error", text });
    }
  }

  /** A host has reached the end of a call. Null where the call never began. */
  outcome(request: Asked<"outcome">): Outcome | null {
    const host = this.#stacks.host(request.host);
    const call = this.#call(request.call);
    this.task({
      ...request,
      call: host.stack.some((frame) => frame.call === call) ? call!.id : call!.parent?.id ?? null,
      task: null,
      handler: null,
    });
    const frame = host.stack.at(-1);
    if (!frame || frame.call !== call) return null;
    return { changed: frame.changed || frame.returnedChanged, failed: frame.returnedFailed };
  }

  leave(request: Asked<"leave">): void {
    const host = this.#stacks.host(request.host);
    const frame = host.stack.at(-1);
    if (frame?.call.id !== request.call) throw new Error(`the call ${request.call} is not the innermost one`);
    if (frame.ranATask && !request.failed && !request.retrying && frame.call.judgesDuplicates) {
      host.completed.add(duplicateKey(frame));
    }
    if (frame.parent) frame.parent.ranATask ||= frame.ranATask;
    this.#stacks.close(host, request);
  }

  notify(request: Asked<"notify">): { run: string[]; cancel: string[] } {
    const host = this.#stacks.host(request.host);
    const copies = request.candidates.map((candidate) => {
      const owner = this.#call(candidate.call);
      return { ...candidate, owner, frame: host.frameOf(owner) };
    });
    const chosen = chooseHandlers(copies, this.#call(request.call));
    return { run: chosen.map(({ id }) => id), cancel: chosen.flatMap((copy) => markPending(host, copy)) };
  }

  end(): void {
    this.#stacks.closeAll();
  }

  #call(id: string | null): Call | null {
    const call = id === null ? null : this.#calls.get(id);
    if (call === undefined) throw new Error(`the call ${id} was never declared`);
    return call;
  }
}
