/**
 * Ansible skips a role that has already run with the same arguments. Where the arguments are evaluated at the call,
 * the sidecar decides that instead, by their values. A skipped duplicate still gives its caller the role's exports.
 */
import type { Store } from "../../protocol/mod.ts";
import type { Call } from "./call.ts";
import { type Frame, isAlias } from "./frame.ts";
import type { Host } from "./host.ts";

/** A name that has left a private call. */
export interface Export {
  store: Store;
  name: string;
  /** The frame that has the value. Null for the host. */
  home: Frame | null;
}

interface CompletedCall {
  serial: number;
  exports: Export[];
}

/** Lists the frame's exports, and holds the frames that have their values, since a duplicate may need those later. */
function holdExports(host: Host, frame: Frame): Export[] {
  if (!frame.call.keepsFacts) return [];
  const exports: Export[] = [];
  for (const store of ["facts", "included"] as const) {
    for (const [name, held] of frame.stores[store]) {
      if (!isAlias(held)) continue;
      if (held.home) host.hold(held.home);
      exports.push({ store, name, home: held.home });
    }
  }
  return exports;
}

/** The calls that have run to their end on each host of a batch. */
export class CompletedCalls {
  /** By host, then by the key that `keyOf` gives. */
  readonly #byHost = new Map<Host, Map<string, CompletedCall>>();
  /** A number for each role's identity, to keep the keys short. */
  readonly #identities = new Map<string, number>();

  /** Two calls are duplicates if their keys are equal. `digest` stands for the values of the arguments. */
  keyOf(call: Call, digest: string): string {
    const { identity } = call.written;
    if (!this.#identities.has(identity)) this.#identities.set(identity, this.#identities.size);
    return `${this.#identities.get(identity)} ${digest}`;
  }

  /** The exports of the earlier call that this one repeats, or null if it is no duplicate and has to run. */
  exportsOfEarlier(host: Host, call: Call, duplicateKey: string): Export[] | null {
    if (!call.judgesDuplicates || call.written.allowDuplicates) return null;
    return this.#byHost.get(host)?.get(duplicateKey)?.exports ?? null;
  }

  /** As on stock, a role counts as run only if one of its own tasks has. */
  add(host: Host, frame: Frame): void {
    const { call, duplicateKey, serial } = frame;
    if (!call.judgesDuplicates || !frame.ranATask) return;
    if (!this.#byHost.has(host)) this.#byHost.set(host, new Map());
    const completed = this.#byHost.get(host)!;
    if (completed.has(duplicateKey)) return;
    const exports = call.written.allowDuplicates ? [] : holdExports(host, frame);
    completed.set(duplicateKey, { serial, exports });
  }

  /** A retry runs the whole call again, so the roles that ran inside the failed attempt no longer count as run. */
  forgetSince(host: Host, attempt: Frame): void {
    const completed = this.#byHost.get(host);
    if (!completed) return;
    for (const [key, { serial }] of completed) {
      if (serial > attempt.serial) completed.delete(key);
    }
  }
}
