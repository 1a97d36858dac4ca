/** What the sidecar knows of one host: its variables for the whole run, and its frames for one batch. */
import type { Call } from "./call.ts";
import { type Definition, type Frame, newStores, type Stores } from "./frame.ts";
import type { Source } from "./sources.ts";

/** The fingerprint of what a template gave, and the definition that answered each name that it read. */
export interface Evaluation {
  fingerprint: string;
  inputs: { name: string; by: Definition | null }[];
}

/** What a host keeps from play to play. */
export class HostFacts {
  /** The writes that have reached the host. */
  readonly stores: Stores = newStores();
  /** The writes that stock Ansible would have put there: all of them. */
  readonly onStock: Stores = newStores();
  /** Its inventory, gathered facts, play vars and extra vars, lowest precedence first. */
  sources: Source[] = [];
  /** What the templates in sources gave when they were last read, by name and source. */
  readonly evaluations = new Map<string, Evaluation>();
}

/**
 * One host in one batch. A frame can be needed after its call has ended, by a handler for example. So each user of a
 * frame calls `hold` and later `release`, and the shim is told to drop the values when the last hold has gone.
 */
export class Host {
  /** The calls that the host is in, outermost first. */
  readonly stack: Frame[] = [];
  /** How often the host has made each call that is written in the play itself. */
  readonly callsMade = new Map<string, number>();
  /** The latest ended frame of each role that has handlers, by the role's path. */
  readonly latestOfRole = new Map<string, Frame>();
  /** The frame of the running handler, followed by those of the runs that were merged into it. */
  handlerFrames: Frame[] = [];
  inHandler = false;
  unreachable = false;
  readonly #frames = new Map<Call, Frame>();
  readonly #releasedOnMove: Frame[] = [];

  constructor(readonly name: string, readonly facts: HostFacts, readonly onRelease: (frame: Frame) => void) {}

  frameOf(call: Call | null): Frame | null {
    return (call && this.#frames.get(call)) ?? null;
  }

  /** The frames of those calls that have one on this host. */
  framesOf(calls: readonly Call[]): Frame[] {
    return calls.flatMap((call) => this.frameOf(call) ?? []);
  }

  /** The stores of a frame, or with null those of the host itself. */
  storesAt(home: Frame | null): Stores {
    return (home ?? this.facts).stores;
  }

  /** Makes `frame` the current frame of its call. It starts with one hold, which is to go when the call ends. */
  add(frame: Frame): void {
    this.#frames.set(frame.call, frame);
    this.hold(frame);
    if (frame.parent) this.hold(frame.parent);
  }

  hold(frame: Frame): void {
    frame.holds++;
  }

  /**
   * A call has ended, but any later task may still notify its handlers. A handler's name reaches only the latest call
   * of the role. A topic reaches every scoped call, so those with listeners are held until the batch ends.
   */
  keepForHandlers(frame: Frame): void {
    const { call } = frame;
    if (call.written.handlers === "none" || frame.duplicate) return;
    if (call.written.handlers === "listening" && call.scoped) this.hold(frame);
    const earlier = this.latestOfRole.get(call.path);
    this.latestOfRole.set(call.path, frame);
    this.hold(frame);
    if (earlier) this.release(earlier);
  }

  /** Gives up a hold at the next `moveOn`. Until then the shim can read the frame, to register its result, say. */
  releaseLater(frame: Frame): void {
    this.#releasedOnMove.push(frame);
  }

  /** The host begins a task or a call that is not part of a handler. */
  moveOn(): void {
    this.handlerFrames = [];
    for (const frame of this.#releasedOnMove.splice(0)) this.release(frame);
  }

  release(frame: Frame): void {
    frame.holds--;
    if (frame.holds > 0) return;
    // After a retry, the call's current frame is that of the next attempt, which has to stay.
    if (this.#frames.get(frame.call) === frame) this.#frames.delete(frame.call);
    this.onRelease(frame);
    if (frame.parent) this.release(frame.parent);
  }

  /** The batch has ended, so nothing needs any frame. */
  releaseAll(): void {
    for (const frame of this.#frames.values()) this.onRelease(frame);
    this.#frames.clear();
  }
}
