/**
 * The special cases for playbooks that call roles through the bundled role `pieterjanv.localscope.call`. That role
 * takes the role to call in `target` and its arguments in `input`, and calls it with `localscope.core.include_role`.
 */
import type { Call } from "./call.ts";

const CALL_ROLE = "pieterjanv.localscope.call";

/** These variables are meant for the `call` role alone, so the role that it calls must not see them. */
export const CALL_ROLE_VARIABLES = ["target", "input"];

/** The argument whose value the callee finds at `local._`. */
export const CARRIED_ARGUMENT = "_";

/** Whether this is the call that the `call` role makes. */
export function isCompatCall(call: Call): boolean {
  return call.written.kind === "function" && call.parent?.name === CALL_ROLE;
}

/** A scoped role may include the `call` role with itself as the target. Given the inner call, returns the outer one. */
export function compatWrapper(call: Call): Call | null {
  const includer = isCompatCall(call) ? call.parent?.parent : null;
  return includer?.path === call.path && includer.scoped ? includer : null;
}
