/** The frames of one call on all the hosts of a play, which `hostvars` shows to each other. */
import type { Call } from "./call.ts";
import type { Frame, Stores } from "./frame.ts";

interface Group {
  id: number;
  /** By host. Only this much of a frame is kept once it has been released. */
  members: Map<string, { serial: number; stores: Stores }>;
  finished: Set<string>;
}

/** It lasts for the play, so that a later batch sees what an earlier one has set. */
export class Peers {
  readonly #groups = new Map<string, Group>();
  readonly #ordinals = new WeakMap<Call, number>();

  constructor(readonly hostCount: number) {}

  /**
   * Calls are peers if they have the same task, options and loop items. A host can make such a call twice, as when a
   * loop repeats an item, and then its nth is paired with the others' nth.
   */
  keyOf({ call, parent }: Frame, callsMade: Map<string, number>): string {
    const { variant, place, index } = call.written;
    const written = `${variant ?? `${place} ${index}`} ${call.path}`;
    const made = callsMade.get(written) ?? 0;
    const ordinal = this.#ordinals.get(call) ?? made + 1;
    this.#ordinals.set(call, ordinal);
    callsMade.set(written, Math.max(made, ordinal));
    return `${parent?.peerKey ?? ""}\n${written} ${ordinal}`;
  }

  /** Returns the group's id. */
  join(host: string, { peerKey, serial, stores }: Frame): number {
    const group = this.#groups.get(peerKey) ?? { id: serial, members: new Map(), finished: new Set() };
    this.#groups.set(peerKey, group);
    group.members.set(host, { serial, stores });
    group.finished.delete(host);
    return group.id;
  }

  of(frame: Frame | null, host: string): { serial: number; stores: Stores } | null {
    return (frame && this.#groups.get(frame.peerKey)?.members.get(host)) ?? null;
  }

  /** Returns the group's id if no host of the play can read it any more. */
  leave(host: string, frame: Frame): number | null {
    const group = this.#groups.get(frame.peerKey);
    if (group?.members.get(host)?.serial !== frame.serial) return null;
    if (group.finished.add(host).size < this.hostCount) return null;
    this.#groups.delete(frame.peerKey);
    return group.id;
  }
}
