import type { Effect, ShownArgument } from "../protocol.ts";
import { printable } from "../text/printable.ts";
import type { Happening } from "../trace/events.ts";
import type { Call } from "./call.ts";
import { isCompatCall } from "./compat.ts";
import { describeCall } from "./explain.ts";
import { Frame } from "./frame.ts";
import { HostFrames } from "./host.ts";

/** Where the model's consequences go: to the shim, and to the trace. */
export interface Outlet {
  emit(effect: Effect): void;
  record(happening: Happening): void;
  nextSerial(): number;
}

export interface Outcome {
  changed: boolean;
  failed: boolean;
}

export function callFields(host: HostFrames, call: Call) {
  return { host: host.name, role: call.name, level: call.level, kind: call.written.kind, place: call.written.place };
}

/** Every host's stack of frames. No task pushes or pops: a stack is made to match the chain of the next task. */
export class Stacks {
  readonly #hosts = new Map<string, HostFrames>();
  /** Per peer group: how many hosts are in the call, and the ended frames that their `hostvars` may still read. */
  readonly #peers = new Map<number, { inside: number; ended: [HostFrames, Frame][] }>();

  constructor(readonly outlet: Outlet) {}

  host(name: string): HostFrames {
    let host = this.#hosts.get(name);
    if (!host) this.#hosts.set(name, host = new HostFrames(name, (effect) => this.outlet.emit(effect)));
    return host;
  }

  newFrame(host: HostFrames, call: Call): Frame {
    return new Frame(call, host.frameOf(call.parent) ?? null, this.outlet.nextSerial());
  }

  /** Starts a frame: on the stack, or for as long as the running handlers need it. */
  open(host: HostFrames, frame: Frame, shown: ShownArgument[], masked: string[] = []): void {
    const { call } = frame;
    host.add(frame);
    const mask = [...frame.mask, ...masked.map((name): [string, number] => [name, call.depth])];
    this.outlet.emit({ do: "open", host: host.name, call: call.id, hide: [...frame.hide], mask });
    if (host.inHandler) return void host.borrowed.push(frame);
    host.stack.push(frame);
    if (call.scoped) {
      const peers = this.#peers.get(call.peerGroup) ?? { inside: 0, ended: [] };
      this.#peers.set(call.peerGroup, peers);
      peers.inside++;
      this.#say(host, `enter ${describeCall(call)}`);
    }
    const position = { frame: frame.serial, parent: frame.parent?.serial ?? null };
    const { callerReads } = call.written;
    this.outlet.record({ event: "enter", ...callFields(host, call), ...position, arguments: shown, callerReads });
  }

  /** Ends the frames that `call`'s chain does not include. */
  unwindTo(host: HostFrames, call: Call | null): void {
    for (let top = host.stack.at(-1); top && call?.chain[top.call.depth - 1] !== top.call; top = host.stack.at(-1)) {
      const outcome = { changed: top.changed || top.returnedChanged, failed: top.failing };
      this.outlet.emit({ do: "unwound", host: host.name, call: top.call.id, ...outcome });
      this.close(host, outcome);
    }
  }

  /** Gives each call of the chain a frame. Returns the first that needs its arguments evaluated for that. */
  descendTo(host: HostFrames, call: Call | null): Call | null {
    for (const inner of call?.chain.slice(host.inHandler ? 0 : host.stack.length) ?? []) {
      if (host.inHandler && host.frameOf(inner)) continue;
      if (inner.eager) return inner;
      this.open(host, this.newFrame(host, inner), inner.written.arguments);
    }
    return null;
  }

  /** Ends the frame on top of the stack. */
  close(host: HostFrames, { changed, failed }: Outcome): void {
    const frame = host.stack.pop()!;
    const { call, parent } = frame;
    const status = host.unreachable ? "unreachable" : failed ? "failed" : "ok";
    const result = [...frame.result].map(([name, preview]) => ({ name, preview }));
    this.outlet.record({ event: "leave", host: host.name, frame: frame.serial, status, changed, result });
    if (parent) parent.changed ||= changed;
    if (parent && isCompatCall(call)) frame.result.forEach((preview, name) => parent.result.set(name, preview));
    host.keepForHandlers(frame);
    const peers = call.scoped ? this.#peers.get(call.peerGroup) : undefined;
    if (!peers) return host.release(frame);
    this.#say(host, `leave ${printable(call.name)}: ${status === "ok" && changed ? "changed" : status}`);
    peers.ended.push([host, frame]);
    if (--peers.inside > 0) return;
    this.#peers.delete(call.peerGroup);
    for (const [peer, ended] of peers.ended) peer.release(ended);
  }

  closeAll(): void {
    for (const host of this.#hosts.values()) this.unwindTo(host, null);
  }

  #say(host: HostFrames, text: string): void {
    this.outlet.emit({ do: "say", as: "verbose", text: `localscope: [${printable(host.name)}] ${text}` });
  }
}
