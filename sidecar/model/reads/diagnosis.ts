/** Why a read gives something else than on stock Ansible, and what would restore it. */
import type { Call } from "../scope/call.ts";
import type { Definition, Written } from "../scope/frame.ts";
import type { Cause } from "../../trace/events.ts";
import { isSame } from "./comparison.ts";
import { type View, winnerIn } from "./views.ts";

/** As much of a call as a difference needs. `written` is missing for a role that a task is only about to call. */
export type CalledRole = Pick<Call, "name" | "path" | "policy"> & Partial<Pick<Call, "written">>;

/** A read that stock Ansible would have answered otherwise. */
export interface Difference {
  name: string;
  cause: Cause;
  /** What stock Ansible would have read. */
  stock: Definition | null;
  /** The role whose scope causes it. Its policy decides whether that is a warning or an error. */
  decider: CalledRole;
  /** Null where the only way to restore the value is to make the decider plain. */
  cure: Cure | null;
  /** Stock Ansible would merge `stock` into the value, rather than read it in its place. */
  isMerged?: boolean;
}

/** The value is restored if each of `roles` lists the name under this key of its manifest. */
export interface Cure {
  key: "exports" | "public" | "inherits";
  roles: readonly CalledRole[];
}

function isWritten(definition: Definition | null): definition is Written {
  return definition?.write !== undefined;
}

/** The calls that would have to export the name for it to get from `keeper` to the reader, or else to the host. */
function callsThatKeep(name: string, keeper: Call | null, reader: Call | null): Call[] {
  const keepers: Call[] = [];
  for (let call = keeper; call?.keepsFacts; call = call.parent) {
    if (call === reader || call === reader?.roleCall) break;
    if (!call.letsOut(name)) keepers.push(call);
  }
  return keepers;
}

/** Whether the read differs only because it is made at a call and not in the task, as for an argument or a `when`. */
function differsByPlace(name: string, stock: Definition | null, view: View): boolean {
  if (!view.atCall) return false;
  if (!stock?.merges) return !isSame(winnerIn(view, name, "stock"), stock);
  return ![...view.find(name, "stock")].some(({ definition }) => isSame(definition, stock));
}

/** Whether `stock` is a fact that an earlier call of the same entry point has left. Scope is there to remove it. */
export function isLeftover(name: string, stock: Definition | null, view: View): boolean {
  if (!isWritten(stock) || !stock.keeper || differsByPlace(name, stock, view)) return false;
  const reader = view.frame;
  const writingRole = stock.call?.roleCall;
  const readingRole = reader?.call.roleCall;
  if (!writingRole || writingRole.path !== readingRole?.path) return false;
  if (writingRole.written.entryPoint !== readingRole.written.entryPoint) return false;
  const isFromOwnChain = reader?.call.chain.some(({ depth }) => reader.at(depth)?.serial === stock.frame);
  return !isFromOwnChain;
}

/** Whether the reader's role has the value from an argument, from a task's `vars` or from a write of its own. */
function isPassedOrSet(actual: Definition | null, reader: Call | null): boolean {
  const role = reader?.roleCall;
  if (!role || actual?.call?.roleCall !== role) return false;
  return !["role defaults", "spec defaults", "role vars"].includes(actual.kind);
}

/** Stock Ansible would read a fact, which some calls have to export. */
function cureForFact(name: string, actual: Definition | null, stock: Written, reader: Call | null): Cure | null {
  // What reaches the host does not outrank an argument or a task's `vars`; a callee's export does.
  const isFromCallee = reader !== null && stock.call?.chain.includes(reader) && stock.kind !== "include_vars";
  if (isPassedOrSet(actual, reader) && !isWritten(actual) && !isFromCallee) return null;
  const keepers = callsThatKeep(name, stock.keeper, reader);
  // A private role can inherit a fact from a caller, so that caller need not let it out to everyone.
  const role = reader?.roleCall;
  const callerAt = role?.keepsFacts ? keepers.findIndex((call) => role.chain.includes(call)) : -1;
  if (callerAt === 0 && !role!.inherits(name)) return { key: "inherits", roles: [role!] };
  const hiding = callerAt < 0 ? keepers : keepers.slice(0, callerAt);
  if (hiding.length > 0 || !isWritten(actual)) return { key: "exports", roles: hiding };
  // Nothing hides that fact, but an older private one is in its way. Exporting the name makes the two one variable.
  return { key: "exports", roles: callsThatKeep(name, actual.keeper, null) };
}

/** What would make `reader` get `stock` in place of `actual`. A null reader is the play. */
export function cureFor(
  name: string,
  actual: Definition | null,
  stock: Definition | null,
  reader: Call | null,
): Cure | null {
  if (isWritten(stock)) return cureForFact(name, actual, stock, reader);
  const owner = stock?.call;
  if (!owner || isPassedOrSet(actual, reader)) return null;
  const role = reader?.roleCall;
  if (stock.kind === "argument" && role?.keepsFacts && owner !== role) return { key: "inherits", roles: [role] };
  const isRoleVariable = stock.kind === "role defaults" || stock.kind === "role vars";
  if (isRoleVariable && !owner.lends(name)) return { key: "public", roles: [owner] };
  return null;
}

/** Explains why `view` gives `actual` where stock Ansible would give `stock`. Null if the user need not be told. */
export function diagnose(
  name: string,
  actual: Definition | null,
  stock: Definition | null,
  view: View,
): Difference | null {
  // Only localscope's own features make these, so stock has nothing to compare.
  if ([actual?.kind, stock?.kind].some((kind) => kind === "set" || kind === "include_defaults")) return null;
  if (stock?.kind === "spec defaults") return null;

  const { atCall } = view;
  if (atCall && differsByPlace(name, stock, view)) {
    return { name, cause: atCall.isWhen ? "when" : "at-the-call", stock, decider: atCall.becauseOf, cure: null };
  }

  return differenceFor(name, actual, stock, view.frame?.call ?? null);
}

/** The same for a read that a task of `reader` makes with its own variables. */
export function differenceFor(
  name: string,
  actual: Definition | null,
  stock: Definition | null,
  reader: Call | null,
): Difference | null {
  const cure = cureFor(name, actual, stock, reader);
  const [hidingRole] = cure?.roles ?? [];
  if (hidingRole) return { name, cause: actual ? "replaced" : "hidden", stock, decider: hidingRole, cure };

  // No list would help. The cause is the scoped call that has the winning value, or else the innermost one.
  const scoped = reader?.chain.filter((call) => call.scoped) ?? [];
  const decider = scoped.find((call) => call === actual?.call) ?? scoped.at(-1);
  if (!decider) return null;
  return { name, cause: actual ? "outranked" : "hidden", stock, decider, cure: null };
}
