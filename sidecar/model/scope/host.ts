import type { Call } from "./call.ts";
import { type Definition, type Frame, newStores, type Stores } from "./frame.ts";
import type { Source } from "./sources.ts";

/** What a template gave, and what answered each name that it read. */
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

/** One host in one batch: the frames on its stack, and those that have ended but are still needed. */
export class Host {
  readonly stack: Frame[] = [];
  /** Frames to release when the host next moves: one that has just ended, and those of the running handlers. */
  readonly borrowed: Frame[] = [];
  /** For the play, what `Frame.callsMade` is for a call. */
  readonly callsMade = new Map<string, number>();
  /** The latest ended frame of each role that has handlers. */
  readonly latestOfRole = new Map<string, Frame>();
  /** The frames of the calls that the running handler stands for, its own first. */
  handlerFrames: Frame[] = [];
  inHandler = false;
  unreachable = false;
  readonly #frames = new Map<Call, Frame>();

  constructor(readonly name: string, readonly facts: HostFacts, readonly onRelease: (frame: Frame) => void) {}

  frameOf(call: Call | null): Frame | null {
    return (call && this.#frames.get(call)) ?? null;
  }

  /** Makes `frame` its call's frame, with one hold for the caller to release. */
  add(frame: Frame): void {
    this.#frames.set(frame.call, this.hold(frame));
    if (frame.parent) this.hold(frame.parent);
  }

  hold(frame: Frame): Frame {
    frame.holds++;
    return frame;
  }

  /** Anything may notify a role's handler later on: a name reaches its latest call, and a topic every one. */
  keepForHandlers(frame: Frame): void {
    const { call } = frame;
    if (call.written.handlers === "none" || frame.duplicate) return;
    if (call.written.handlers === "listening" && call.scoped) this.hold(frame);
    const earlier = this.latestOfRole.get(call.path);
    this.latestOfRole.set(call.path, this.hold(frame));
    if (earlier) this.release(earlier);
  }

  returnBorrowed(): void {
    this.handlerFrames = [];
    this.borrowed.splice(0).forEach((frame) => this.release(frame));
  }

  release(frame: Frame): void {
    if (--frame.holds > 0) return;
    // A retry has replaced the frame of the attempt before it.
    if (this.#frames.get(frame.call) === frame) this.#frames.delete(frame.call);
    this.onRelease(frame);
    if (frame.parent) this.release(frame.parent);
  }

  /** At the end of the batch. */
  releaseAll(): void {
    for (const frame of this.#frames.values()) this.onRelease(frame);
    this.#frames.clear();
  }
}
