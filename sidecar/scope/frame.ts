import type { Shown } from "../protocol.ts";
import type { Call } from "./call.ts";

/** One call on one host. It knows names only: the values are the shim's. */
export class Frame {
  /** `own` facts have their value in the frame; `host` ones stand for the host-wide value. */
  readonly facts = new Map<string, "own" | "host">();
  readonly arguments = new Set<string>();
  /** Names that the arguments of calls further out than the given depth do not supply. */
  readonly hide = new Map<string, number>();
  /** Names that nothing further out than the given depth supplies. */
  readonly mask = new Map<string, number>();
  readonly result = new Map<string, Shown["preview"]>();
  digest = "";
  loopDigest = "";
  changed = false;
  returnedChanged = false;
  returnedFailed = false;
  /** A task has failed in it. That counts only if the call is left without reaching its end. */
  failing = false;
  ranATask = false;
  /** How many things still need it: its call, its callees, its handlers, other hosts in the same call. */
  holds = 0;

  constructor(readonly call: Call, readonly parent: Frame | null, readonly serial: number) {
    if (!parent) return;
    for (const [name, depth] of parent.hide) this.hide.set(name, depth);
    for (const [name, depth] of parent.mask) this.mask.set(name, depth);
    // An argument that its role has rebound host-wide no longer reaches that role's callees.
    for (const [name, where] of parent.call.level === "shared" ? parent.facts : []) {
      if (where === "host") this.hide.set(name, call.depth);
    }
  }

  addToResult(returned: { values: Shown[]; changed?: boolean; failed?: boolean }): void {
    this.returnedChanged = returned.changed ?? this.returnedChanged;
    this.returnedFailed = returned.failed ?? this.returnedFailed;
    for (const { name, preview } of returned.values) this.result.set(name, preview);
  }
}
