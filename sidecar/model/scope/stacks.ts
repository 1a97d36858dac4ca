import { printable } from "../../text/printable.ts";
import type { EventOf } from "../../trace/events.ts";
import type { Call } from "./call.ts";
import { isCompatCall } from "./compat.ts";
import { describeCall } from "./call.ts";
import { Frame } from "./frame.ts";
import { Host, HostFacts } from "./host.ts";
import type { Outlet } from "./outlet.ts";
import type { Peers } from "./peers.ts";

export interface States {
  changed: boolean;
  failed: boolean;
}

export function callFields(host: Host, call: Call) {
  return { host: host.name, role: call.name, level: call.level, kind: call.written.kind, place: call.written.place };
}

export function hasChanged(frame: Frame): boolean {
  return frame.changed || (frame.returned?.changed ?? false);
}

/** Every host's stack of frames. No task pushes or pops: a stack is made to match the chain of the next task. */
export class Stacks {
  readonly #hosts = new Map<string, Host>();

  constructor(readonly outlet: Outlet, readonly peers: Peers, readonly hostFacts: Map<string, HostFacts>) {}

  host(name: string): Host {
    let host = this.#hosts.get(name);
    if (host) return host;
    if (!this.hostFacts.has(name)) this.hostFacts.set(name, new HostFacts());
    this.#hosts.set(name, host = new Host(name, this.hostFacts.get(name)!, (frame) => this.#released(name, frame)));
    return host;
  }

  #released(host: string, frame: Frame): void {
    this.outlet.emit({ do: "release", frame: frame.serial });
    const peers = this.peers.leave(host, frame);
    if (peers !== null) this.outlet.emit({ do: "releasePeers", peers });
  }

  newFrame(host: Host, call: Call): Frame {
    const frame = new Frame(call, host.frameOf(call.parent), this.outlet.tick());
    // A frame that is opened for a handler is not a call that the host has made.
    if (!host.inHandler) frame.peerKey = this.peers.keyOf(frame, (frame.parent ?? host).callsMade);
    return frame;
  }

  /** Starts a frame: on the stack, or for as long as the running handlers need it. */
  open(host: Host, frame: Frame, shown: EventOf<"enter">["arguments"], masked: string[] = []): void {
    const { call, serial, duplicate } = frame;
    const position = { call: call.id, frame: serial, parent: frame.parent?.serial ?? null };
    host.add(frame);
    this.outlet.emit({
      do: "open",
      host: host.name,
      ...position,
      peers: call.scoped && !host.inHandler ? this.peers.join(host.name, frame) : null,
      hide: Object.fromEntries(frame.hide),
      mask: Object.fromEntries([...frame.mask, ...masked.map((name) => [name, call.depth])]),
    });
    if (host.inHandler) return void host.borrowed.push(frame);
    host.stack.push(frame);
    if (call.scoped && !duplicate) this.#say(host, `enter ${describeCall(call)}`);
    const passed = shown.map(({ name, via, preview, place, fingerprint, merges }) => (
      { name, via, preview, place, fingerprint, merges }
    ));
    const rest = { arguments: passed, callerReads: [], ...duplicate ? { duplicate } : {} };
    this.outlet.record({ event: "enter", ...callFields(host, call), ...position, ...rest });
  }

  /** Ends the frames that `call`'s chain does not include. Returns the first whose end needs the shim. */
  unwindTo(host: Host, call: Call | null): Call | null {
    for (let top = host.stack.at(-1); top && call?.chain[top.call.depth - 1] !== top.call; top = host.stack.at(-1)) {
      if (top.call.watched || top.returned) return top.call;
      this.close(host, { changed: hasChanged(top), failed: top.failing });
    }
    return null;
  }

  /** Gives each call of the chain a frame. Returns the first that needs its arguments evaluated for that. */
  descendTo(host: Host, call: Call | null): Call | null {
    for (const inner of call?.chain.slice(host.inHandler ? 0 : host.stack.length) ?? []) {
      if (host.inHandler && host.frameOf(inner)) continue;
      if (inner.eager) return inner;
      this.open(host, this.newFrame(host, inner), inner.written.arguments);
    }
    return null;
  }

  /** Ends the frame on top of the stack. The shim can still read it until the host moves on. */
  close(host: Host, { changed, failed }: States): void {
    const frame = host.stack.pop()!;
    const { call, parent } = frame;
    const status = host.unreachable ? "unreachable" : failed ? "failed" : "ok";
    const result = [...frame.result].map(([name, preview]) => ({ name, preview }));
    this.outlet.record({ event: "leave", host: host.name, frame: frame.serial, status, changed, result });
    if (parent) {
      parent.changed ||= changed;
      parent.ranATask ||= call.isFile && frame.ranATask;
      if (isCompatCall(call)) frame.result.forEach((preview, name) => parent.result.set(name, preview));
    }
    host.keepForHandlers(frame);
    host.borrowed.push(frame);
    if (call.scoped && !frame.duplicate) {
      this.#say(host, `leave ${printable(call.name)}: ${status === "ok" && changed ? "changed" : status}`);
    }
  }

  closeAll(): void {
    for (const host of this.#hosts.values()) {
      for (const top of host.stack.toReversed()) this.close(host, { changed: hasChanged(top), failed: top.failing });
      host.releaseAll();
    }
  }

  #say(host: Host, text: string): void {
    this.outlet.emit({ do: "say", tone: "verbose", text: `localscope: [${printable(host.name)}] ${text}` });
  }
}
