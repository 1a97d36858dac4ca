import type { Effect } from "../protocol.ts";
import type { Call } from "./call.ts";
import type { Frame } from "./frame.ts";

/** One host's frames: those on its stack, and those that have ended but are still needed. */
export class HostFrames {
  readonly stack: Frame[] = [];
  /** The keys of the calls that have run to their end, for finding duplicates. */
  readonly completed = new Set<string>();
  /** The notified handlers that have yet to run, by id. */
  readonly pending = new Map<string, { run: string; frame: Frame }>();
  /** Frames that the handlers now running use. */
  readonly borrowed: Frame[] = [];
  /** The last call that kept each name to itself, for explaining an undefined variable. */
  readonly privateOwners = new Map<string, { role: string; place: string }>();
  inHandler = false;
  unreachable = false;

  readonly #frames = new Map<Call, Frame>();
  readonly #latestOfRole = new Map<string, Frame>();

  constructor(readonly name: string, readonly emit: (effect: Effect) => void) {}

  frameOf(call: Call | null): Frame | undefined {
    return call ? this.#frames.get(call) : undefined;
  }

  /** Makes `frame` its call's frame, with one hold for the caller to release. */
  add(frame: Frame): void {
    this.#frames.set(frame.call, frame);
    frame.holds++;
    if (frame.parent) frame.parent.holds++;
  }

  /** Anything may notify a role's handler later on, which then runs in the role's latest frame. */
  keepForHandlers(frame: Frame): void {
    const { role, hasHandlers } = frame.call.written;
    if (!hasHandlers) return;
    const earlier = this.#latestOfRole.get(role.path);
    this.#latestOfRole.set(role.path, frame);
    frame.holds++;
    if (earlier) this.release(earlier);
  }

  release(frame: Frame): void {
    if (--frame.holds > 0) return;
    // A retry has replaced the frame of the attempt before it.
    if (this.#frames.get(frame.call) === frame) {
      this.#frames.delete(frame.call);
      this.emit({ do: "release", host: this.name, call: frame.call.id });
    }
    if (frame.parent) this.release(frame.parent);
  }
}
