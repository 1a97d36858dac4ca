/** Whether a read gets the same value under scope as on stock Ansible. The sidecar knows only fingerprints. */
import type { Read } from "../../protocol/mod.ts";
import type { Definition, Written } from "../scope/frame.ts";
import type { HostFacts } from "../scope/host.ts";
import type { World } from "./lookup.ts";
import { type Found, type View, winnerIn } from "./views.ts";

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

/** The key in `HostFacts.evaluations`. */
export function evaluationKey(name: string, { source }: Definition): string {
  return `${name} ${source}`;
}

/** One side of a comparison: what answers a read under scope, or what would on stock Ansible. */
export interface Side {
  definition: Definition | null;
  view: View;
  world: World;
  /** The task really got this one, so the read's own fingerprints describe it. */
  wasRead: boolean;
}

/** What the definition's template gave when it was last read, if all that it read then is still the same. */
function lastEvaluated(
  name: string,
  definition: Definition,
  { view, world }: Side,
  host: HostFacts,
): string | undefined {
  const evaluation = host.evaluations.get(evaluationKey(name, definition));
  if (!evaluation) return undefined;
  const stillHolds = evaluation.inputs.every((input) => isSame(input.by, winnerIn(view, input.name, world)));
  return stillHolds ? evaluation.fingerprint : undefined;
}

function fingerprintOf(read: Read, side: Side, host: HostFacts): string | undefined {
  const { definition } = side;
  if (side.wasRead) return read.evaluated ?? (read.written || definition?.fingerprint);
  if (!definition) return undefined;
  return lastEvaluated(read.name, definition, side, host) ?? definition.fingerprint;
}

/** Whether two different definitions are known to give the read the same result. */
export function giveSameResult(read: Read, ours: Side, stock: Side, host: HostFacts): boolean {
  if (read.onlyTested) return (ours.definition === null) === (stock.definition === null);
  const fingerprint = fingerprintOf(read, ours, host);
  return fingerprint !== undefined && fingerprint === fingerprintOf(read, stock, host);
}

/** Whether the task is known to have got another value than that of the definition which the sidecar predicts. */
export function contradicts(read: Read, predicted: Definition | null): boolean {
  if (read.written === undefined) return false;
  if (!predicted) return true;
  // The shim has no fingerprint for a template or for a very large value.
  if (read.written === "" || predicted.fingerprint === undefined) return false;
  // The fingerprints of these do not describe the value that a task gets.
  if (predicted.kind === "magic" || predicted.merges || (predicted as Written).isLazy) return false;
  return predicted.fingerprint !== read.written;
}
