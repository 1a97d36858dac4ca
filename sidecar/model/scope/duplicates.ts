/** Which calls have run to their end on a host, so that a duplicate can be skipped and still hand on its exports. */
import type { Store } from "../../protocol/mod.ts";
import type { Call } from "./call.ts";
import type { Frame } from "./frame.ts";
import type { Host } from "./host.ts";

export interface Export {
  store: Store;
  name: string;
  home: Frame | null;
}

const NO_EXPORTS: Export[] = [];

function exportsOf(host: Host, frame: Frame): Export[] {
  return (["facts", "included"] as const).flatMap((store) =>
    [...frame.stores[store]].flatMap(([name, held]) =>
      "home" in held && frame.call.keepsFacts ? [{ store, name, home: held.home && host.hold(held.home) }] : []
    )
  );
}

export class Duplicates {
  /** By host, then by key, in the order in which they ended. */
  readonly #completed = new Map<Host, Map<string, { serial: number; exports: Export[] }>>();
  readonly #identities = new Map<string, number>();

  keyOf(call: Call, digest: string): string {
    const { identity } = call.written;
    if (!this.#identities.has(identity)) this.#identities.set(identity, this.#identities.size);
    return `${this.#identities.get(identity)} ${digest}`;
  }

  /** The exports of the earlier call that this one repeats, or null if it is to run. */
  earlier(host: Host, call: Call, duplicateKey: string): Export[] | null {
    if (!call.judgesDuplicates || call.written.allowDuplicates) return null;
    return this.#completed.get(host)?.get(duplicateKey)?.exports ?? null;
  }

  /** As on stock, a role counts as run only if one of its own tasks has. */
  complete(host: Host, frame: Frame): void {
    if (!frame.call.judgesDuplicates || !frame.ranATask) return;
    if (!this.#completed.has(host)) this.#completed.set(host, new Map());
    const completed = this.#completed.get(host)!;
    if (completed.has(frame.duplicateKey)) return;
    const exports = frame.call.written.allowDuplicates ? NO_EXPORTS : exportsOf(host, frame);
    completed.set(frame.duplicateKey, { serial: frame.serial, exports });
  }

  /** A retry is the whole call again, so what ran inside the attempt has not run. */
  forgetSince(host: Host, attempt: Frame): void {
    const completed = this.#completed.get(host);
    completed?.forEach(({ serial }, key) => serial > attempt.serial && completed.delete(key));
  }
}
