/** What is special about calls made by the role `pieterjanv.localscope.call`. */
import type { Call } from "./call.ts";

const CALL_ROLE = "pieterjanv.localscope.call";

/** The variables that steer that role, which nothing it calls may see. */
export const STEERING_NAMES = ["target", "input"];

/** The argument whose value the callee finds at `local._`. */
export const CARRIED_ARGUMENT = "_";

export function isCompatCall(call: Call): boolean {
  return call.written.kind === "function" && call.parent?.name === CALL_ROLE;
}

/** The call that included the `call` role in order to wrap itself, if that is what `call` is for. */
export function compatWrapper(call: Call): Call | null {
  const includer = isCompatCall(call) ? call.parent?.parent : null;
  return includer?.path === call.path && includer.scoped ? includer : null;
}
