/**
 * Opens and closes frames. No task pushes or pops one: each task names its call, and the host's stack is made to match
 * that call's chain. So tasks that tags or a failure leave out cannot unbalance it.
 */
import { printable } from "../../text/printable.ts";
import type { EventOf } from "../../trace/events.ts";
import { type Call, describeCall } from "./call.ts";
import { isCompatCall } from "./compat.ts";
import { Frame } from "./frame.ts";
import { Host, HostFacts } from "./host.ts";
import type { Outlet } from "./outlet.ts";
import type { Peers } from "./peers.ts";

interface States {
  changed: boolean;
  failed: boolean;
}

/** The fields that the trace's events `enter` and `skip` have in common. */
export function callFields(host: Host, call: Call) {
  return { host: host.name, role: call.name, level: call.level, kind: call.written.kind, place: call.written.place };
}

/** The states of a call that ends without any keyword being applied to it. */
function statesOf(frame: Frame): States {
  return { changed: frame.hasChanged, failed: frame.failing };
}

function statusOf(host: Host, { failed }: States): EventOf<"leave">["status"] {
  if (host.unreachable) return "unreachable";
  return failed ? "failed" : "ok";
}

/** The hosts of one batch, each with its stack of frames. */
export class Stacks {
  readonly #hosts = new Map<string, Host>();

  constructor(readonly outlet: Outlet, readonly peers: Peers, readonly hostFacts: Map<string, HostFacts>) {}

  host(name: string): Host {
    const known = this.#hosts.get(name);
    if (known) return known;
    const facts = this.hostFacts.get(name) ?? new HostFacts();
    this.hostFacts.set(name, facts);
    const host = new Host(name, facts, (frame) => this.#released(name, frame));
    this.#hosts.set(name, host);
    return host;
  }

  #released(host: string, frame: Frame): void {
    this.outlet.emit({ do: "release", frame: frame.serial });
    const peers = this.peers.leave(host, frame);
    if (peers !== null) this.outlet.emit({ do: "releasePeers", peers });
  }

  /** Makes a frame that is not open yet, since its call may still be skipped or refused. */
  newFrame(host: Host, call: Call): Frame {
    const frame = new Frame(call, host.frameOf(call.parent), this.outlet.tick());
    // A frame that is opened for a handler is not a call that the host has made.
    if (!host.inHandler) frame.peerKey = this.peers.keyOf(frame, (frame.parent ?? host).callsMade);
    return frame;
  }

  /** Opens a frame. `shown` are its arguments for the trace, and the shim adds `masked` to the frame's `mask`. */
  open(host: Host, frame: Frame, shown: EventOf<"enter">["arguments"], masked: string[] = []): void {
    const { call, serial, duplicate } = frame;
    const position = { call: call.id, frame: serial, parent: frame.parent?.serial ?? null };
    const mask = Object.fromEntries(frame.mask);
    for (const name of masked) mask[name] = call.depth;
    host.add(frame);
    this.outlet.emit({
      do: "open",
      host: host.name,
      ...position,
      peers: call.scoped && !host.inHandler ? this.peers.join(host.name, frame) : null,
      hide: Object.fromEntries(frame.hide),
      mask,
    });
    if (host.inHandler) {
      // The frame is only there for the running handlers, so it stays off the stack and out of the trace.
      host.releaseLater(frame);
      return;
    }
    host.stack.push(frame);
    if (call.scoped && !duplicate) this.#say(host, `enter ${describeCall(call)}`);
    this.outlet.record({
      event: "enter",
      ...callFields(host, call),
      ...position,
      arguments: shown.map(({ name, via, preview, place, fingerprint, merges }) => (
        { name, via, preview, place, fingerprint, merges }
      )),
      callerReads: [],
      ...duplicate ? { duplicate } : {},
    });
  }

  /** Closes the frames that are not in `call`'s chain. It stops at a call that the shim must finish, and returns it. */
  unwindTo(host: Host, call: Call | null): Call | null {
    while (host.stack.length > 0) {
      const top = host.stack.at(-1)!;
      const isInChain = call?.chain[top.call.depth - 1] === top.call;
      if (isInChain) break;
      if (top.call.watched || top.returned) return top.call;
      this.close(host, statesOf(top));
    }
    return null;
  }

  /** Opens the frames that `call`'s chain lacks. It stops at a call that the shim must enter, and returns it. */
  descendTo(host: Host, call: Call | null): Call | null {
    if (!call) return null;
    // A handler's calls have usually ended, so their frames are not on the stack.
    const missing = host.inHandler
      ? call.chain.filter((each) => !host.frameOf(each))
      : call.chain.slice(host.stack.length);
    for (const inner of missing) {
      if (inner.eager) return inner;
      this.open(host, this.newFrame(host, inner), inner.written.arguments);
    }
    return null;
  }

  /** Ends the frame on top of the stack. The shim can still read it until the host moves on. */
  close(host: Host, states: States): void {
    const frame = host.stack.pop()!;
    const { call, parent } = frame;
    const { changed } = states;
    const status = statusOf(host, states);
    const result = [...frame.result].map(([name, preview]) => ({ name, preview }));
    this.outlet.record({ event: "leave", host: host.name, frame: frame.serial, status, changed, result });
    if (parent) {
      parent.changed ||= changed;
      // The tasks of a task file count as its role's own.
      parent.ranATask ||= call.isFile && frame.ranATask;
      if (isCompatCall(call)) frame.result.forEach((preview, name) => parent.result.set(name, preview));
    }
    host.keepForHandlers(frame);
    host.releaseLater(frame);
    if (call.scoped && !frame.duplicate) {
      const outcome = status === "ok" && changed ? "changed" : status;
      this.#say(host, `leave ${printable(call.name)}: ${outcome}`);
    }
  }

  /** The batch has ended. */
  closeAll(): void {
    for (const host of this.#hosts.values()) {
      for (const top of host.stack.toReversed()) this.close(host, statesOf(top));
      host.releaseAll();
    }
  }

  #say(host: Host, text: string): void {
    this.outlet.emit({ do: "say", tone: "verbose", text: `localscope: [${printable(host.name)}] ${text}` });
  }
}
