/** Where a write lands: in the frame of the call that makes it, in that of a caller, or on the host. */
import type { WriteKind } from "../../protocol/mod.ts";
import type { Call } from "./call.ts";

export interface Landing {
  /** The call whose frame holds the value. Null for the host. */
  home: Call | null;
  /** The calls that it has passed through on its way there, innermost first. They read it from its home. */
  passed: Call[];
}

/** Ansible sets these for whichever `rescue` comes next, at any depth. */
const FAILURE_NAMES = ["ansible_failed_task", "ansible_failed_result"];

/** `writer` is null for the play. `hasOwnLocal` tells whether some call on the stack has a `local` of its own. */
export function landingOf(writer: Call | null, name: string, kind: WriteKind, { hasOwnLocal = false } = {}): Landing {
  if (!writer || kind === "delegated" || FAILURE_NAMES.includes(name)) return { home: null, passed: [] };
  if (kind === "include_defaults") return { home: writer.roleCall, passed: [] };
  if (name === "local" && (kind === "set" || hasOwnLocal)) return { home: writer, passed: [] };
  if (kind === "cacheable") return { home: null, passed: [writer] };
  // `localscope.core.set` writes to the call's own frame even where `set_fact` would write to the host.
  if (kind === "set" && !writer.keepsFacts) return { home: writer, passed: [] };

  // The write goes outwards until a call keeps it.
  const passed: Call[] = [];
  for (let call: Call | null = writer; call; call = call.parent) {
    if (!call.letsOut(name)) return { home: call, passed };
    passed.push(call);
    // A task file that keeps nothing writes as its caller does; any other such call writes to the host.
    if (!call.keepsFacts && !call.isFile) break;
  }
  return { home: null, passed };
}
