/** The frames of one call on all the hosts of a play, which `hostvars` shows to each other. */
import type { Call } from "./call.ts";
import type { Frame } from "./frame.ts";

/** As much of a frame as other hosts can read. Only this is kept once the frame has been released. */
export type Peer = Pick<Frame, "serial" | "stores">;

/** The frames of one call. */
interface Group {
  id: number;
  /** By the name of the host. */
  members: Map<string, Peer>;
  /** The hosts that have released their frame. */
  finished: Set<string>;
}

/** The groups of peers in a play. They outlast a batch, so that under `serial` a host sees what earlier ones set. */
export class Peers {
  readonly #groups = new Map<string, Group>();
  /** For each call, which of the calls that are written alike it is. A retry keeps its number. */
  readonly #ordinals = new WeakMap<Call, number>();

  constructor(readonly hostCount: number) {}

  /**
   * Calls are peers if they have the same task, options and loop items. A host can make such a call twice, as when a
   * loop repeats an item, and then its nth is paired with the others' nth. This counts the call in `callsMade`.
   */
  keyOf({ call, parent }: Frame, callsMade: Map<string, number>): string {
    const { variant, place, index } = call.written;
    // Traces of version 2 have no variant.
    const task = variant ?? `${place} ${index}`;
    const written = `${task} ${call.path}`;
    const made = callsMade.get(written) ?? 0;
    const ordinal = this.#ordinals.get(call) ?? made + 1;
    this.#ordinals.set(call, ordinal);
    callsMade.set(written, Math.max(made, ordinal));
    return `${parent?.peerKey ?? ""}\n${written} ${ordinal}`;
  }

  /** Adds a host's frame to its group, and returns the group's id. */
  join(host: string, { peerKey, serial, stores }: Frame): number {
    const group = this.#groups.get(peerKey) ?? { id: serial, members: new Map(), finished: new Set() };
    this.#groups.set(peerKey, group);
    group.members.set(host, { serial, stores });
    group.finished.delete(host);
    return group.id;
  }

  /** What `host` has for the same call as `frame`, or null if it has not made that call. */
  of(frame: Frame | null, host: string): Peer | null {
    if (!frame) return null;
    return this.#groups.get(frame.peerKey)?.members.get(host) ?? null;
  }

  /** A host has released its frame. If it was the last of the play to do so, drops the group and returns its id. */
  leave(host: string, frame: Frame): number | null {
    const group = this.#groups.get(frame.peerKey);
    // After a retry, the member is the frame of the next attempt.
    if (group?.members.get(host)?.serial !== frame.serial) return null;
    group.finished.add(host);
    if (group.finished.size < this.hostCount) return null;
    this.#groups.delete(frame.peerKey);
    return group.id;
  }
}
