/** Whether a read gets the same value under scope as on stock Ansible. The sidecar knows only fingerprints. */
import type { Read } from "../../protocol/mod.ts";
import type { Definition, Written } from "../scope/frame.ts";
import type { HostFacts } from "../scope/host.ts";
import { firstOf, type World } from "./lookup.ts";
import type { Found, View } from "./views.ts";

/** Whether the two are one definition, or are written alike. */
export function isSame(a: Definition | null, b: Definition | null): boolean {
  if (a === b || !a || !b) return a === b;
  const equal = (key: "source" | "write" | "fingerprint") => a[key] !== undefined && a[key] === b[key];
  return equal("source") || equal("write") || equal("fingerprint");
}

/** The definitions that make up a name's value: the winner, and the mappings that are merged beneath it. */
export function partsOf(candidates: Iterable<Found>): Found[] {
  const parts: Found[] = [];
  for (const found of candidates) {
    const { definition } = found;
    if (parts.length > 0 && !definition.merges) break;
    // A role's own defaults are met twice if it shows them to the play too.
    if (!parts.some((part) => isSame(part.definition, definition))) parts.push(found);
    if (!definition.merges) break;
  }
  return parts;
}

export function evaluationKey(name: string, { source }: Definition): string {
  return `${name} ${source}`;
}

/** What a definition's template gave when it was last read, if all that it read then is still the same. */
function lastEvaluated(name: string, definition: Definition, host: HostFacts, view: View, world: World) {
  const evaluation = host.evaluations.get(evaluationKey(name, definition));
  const stillHolds = evaluation?.inputs.every((input) =>
    isSame(input.by, firstOf(view.find(input.name, world))?.definition ?? null)
  );
  return stillHolds ? evaluation?.fingerprint : undefined;
}

/** One side of a comparison. */
export interface Side {
  definition: Definition | null;
  view: View;
  world: World;
  /** The task really got this one, so the read's own fingerprints describe it. */
  wasRead: boolean;
}

function fingerprintOf(read: Read, { definition, view, world, wasRead }: Side, host: HostFacts): string | undefined {
  if (wasRead) return read.evaluated ?? (read.written || definition?.fingerprint);
  if (!definition) return undefined;
  return lastEvaluated(read.name, definition, host, view, world) ?? definition.fingerprint;
}

/** Whether two different definitions are known to give the read the same result. */
export function giveSameResult(read: Read, ours: Side, stock: Side, host: HostFacts): boolean {
  if (read.onlyTested) return (ours.definition === null) === (stock.definition === null);
  const fingerprint = fingerprintOf(read, ours, host);
  return fingerprint !== undefined && fingerprint === fingerprintOf(read, stock, host);
}

/** Whether the task is known to have got another value than this definition has. */
export function contradicts({ written }: Read, definition: Definition | null): boolean {
  if (written === undefined) return false;
  if (!definition) return true;
  const { fingerprint, kind, merges } = definition;
  const isComparable = fingerprint !== undefined && kind !== "magic" && !merges && !(definition as Written).isLazy;
  return isComparable && written !== "" && fingerprint !== written;
}
