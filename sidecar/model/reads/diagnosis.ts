/** Why a read gives something else than on stock Ansible, and what would restore it. */
import type { Call } from "../scope/call.ts";
import type { Definition, Written } from "../scope/frame.ts";
import type { Cause } from "../../trace/events.ts";
import { isSame } from "./comparison.ts";
import { firstOf } from "./lookup.ts";
import type { View } from "./views.ts";

/** A role, as far as a difference needs it. */
export type Party = Pick<Call, "name" | "path" | "policy"> & Partial<Pick<Call, "written">>;

export interface Difference {
  name: string;
  cause: Cause;
  stock: Definition | null;
  /** The role whose scope causes it. */
  decider: Party;
  /** The manifest key that each of `roles` must list the name under. Null where only a plain decider would help. */
  cure: Cure | null;
  /** Stock Ansible would merge `stock` into the value, rather than read it in its place. */
  isMerged?: boolean;
}

export interface Cure {
  key: "exports" | "public" | "inherits";
  roles: readonly Party[];
}

function isWritten(definition: Definition | null): definition is Written {
  return definition?.write !== undefined;
}

/** The calls that keep the name in, from `keeper` out to the reader, or to the host where the reader is not one. */
function keepers(keeper: Call | null, name: string, reader: Call | null): Call[] {
  const chain = keeper?.chain.toReversed() ?? [];
  const end = chain.findIndex((call) => !call.keepsFacts || call === reader || call === reader?.roleCall);
  return chain.slice(0, end === -1 ? undefined : end).filter((call) => !call.letsOut(name));
}

/** Whether the read differs only because it is made elsewhere than in the task, as in an argument or a `when`. */
function differsByPlace(name: string, stock: Definition | null, view: View): boolean {
  if (!view.moved) return false;
  const here = [...view.find(name, "stock")].map(({ definition }) => definition);
  return stock?.merges ? !here.some((each) => isSame(each, stock)) : !isSame(firstOf(here), stock);
}

/** Whether `stock` is a fact that an earlier call of the same entry point has left. Scope is there to remove it. */
export function isLeftover(name: string, stock: Definition | null, view: View): boolean {
  if (!isWritten(stock) || !stock.keeper || differsByPlace(name, stock, view)) return false;
  const reader = view.frame;
  const writingRole = stock.call?.roleCall;
  const readingRole = reader?.call.roleCall;
  if (!writingRole || writingRole.path !== readingRole?.path) return false;
  if (writingRole.written.entryPoint !== readingRole.written.entryPoint) return false;
  return !reader?.call.chain.some(({ depth }) => reader.at(depth)?.serial === stock.frame);
}

export function cureFor(
  name: string,
  actual: Definition | null,
  stock: Definition | null,
  reader: Call | null,
): Cure | null {
  const role = reader?.roleCall ?? null;
  const isReaders = (each: Definition | null) => !!role && each?.call?.roleCall === role;
  const isPassedOrSet = isReaders(actual) && !["role defaults", "spec defaults", "role vars"].includes(actual!.kind);
  if (isWritten(stock)) {
    // What reaches the host does not outrank an argument or a task's `vars`; a callee's export does.
    const fromCallee = reader !== null && stock.call?.chain.includes(reader) && stock.kind !== "include_vars";
    if (isPassedOrSet && !isWritten(actual) && !fromCallee) return null;
    const hiding = keepers(stock.keeper, name, reader);
    const roles = hiding.length > 0 || !isWritten(actual) ? hiding : keepers(actual.keeper, name, null);
    return { key: "exports", roles } as const;
  }
  const holder = stock?.call;
  if (!holder) return null;
  if (stock.kind === "argument") {
    return role?.keepsFacts && holder !== role && !isPassedOrSet ? { key: "inherits", roles: [role] } as const : null;
  }
  const isRoleVariable = stock.kind === "role defaults" || stock.kind === "role vars";
  return isRoleVariable && !holder.lends(name) && !isPassedOrSet ? { key: "public", roles: [holder] } as const : null;
}

/** `actual` is what `view` gives under scope, and `stock` what the task would have read. Null if nobody need know. */
export function diagnose(
  name: string,
  actual: Definition | null,
  stock: Definition | null,
  view: View,
): Difference | null {
  // Only localscope's own features make these, so stock has nothing to compare.
  if ([actual?.kind, stock?.kind].some((kind) => kind === "set" || kind === "include_defaults")) return null;
  if (stock?.kind === "spec defaults") return null;
  if (view.moved && differsByPlace(name, stock, view)) {
    return { name, cause: view.moved.isWhen ? "when" : "at-the-call", stock, decider: view.moved.by, cure: null };
  }
  const reader = view.frame?.call ?? null;
  const cure = cureFor(name, actual, stock, reader);
  const [keeper] = cure?.roles ?? [];
  if (cure && keeper) return { name, cause: actual ? "replaced" : "hidden", stock, decider: keeper, cure };
  const scoped = reader?.chain.filter((call) => call.scoped) ?? [];
  const decider = scoped.find((call) => call === actual?.call) ?? scoped.at(-1);
  return decider ? { name, cause: actual ? "outranked" : "hidden", stock, decider, cure: null } : null;
}
