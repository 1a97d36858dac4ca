/** The reply to `declare`: everything about a call that the shim needs and that is the same for all hosts. */
import type { Declared } from "../../protocol/mod.ts";
import type { Call } from "../scope/call.ts";
import { compatWrapper, isCompatCall } from "../scope/compat.ts";
import { overlayOf } from "../scope/overlay.ts";
import { GUARD_ROLE } from "../scope/policy.ts";

/** The call whose `argument_specs` are the signature of this one. */
function typedBy(call: Call | null): Call | null {
  if (!call) return null;
  const { wrapsItself, options } = call.written;
  if (call.isFile || (wrapsItself && options === null)) return typedBy(call.parent);
  return call.policy.usesSpec && options ? call : null;
}

/** A role that wraps itself passes its own input on, unless the inner call is given another. */
function inputFrom(call: Call): Call | null {
  if (!call.written.wrapsItself) return compatWrapper(call);
  return call.parent?.roleCall ?? null;
}

export function declaredOf(call: Call): Declared {
  return {
    level: call.level,
    scoped: call.scoped,
    eager: call.eager,
    judgesDuplicates: call.judgesDuplicates,
    takesInput: call.takesInput,
    watched: call.watched,
    catchesFailure: call.catchesFailure,
    returns: call.returns,
    lends: call.lendsOnlyPublic && !call.isFile ? call.policy.public : null,
    inline: call.scoped,
    inputFrom: inputFrom(call)?.depth ?? null,
    typedBy: typedBy(call)?.depth ?? null,
    isCompat: isCompatCall(call),
    isGuard: call.name === GUARD_ROLE,
    overlay: overlayOf(call),
  };
}
