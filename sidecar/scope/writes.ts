/** Where a write lands. */
import type { WriteKind } from "../protocol.ts";
import { matchesAny } from "../text/glob.ts";
import { type Call, keepsFacts } from "./call.ts";

export interface Landing {
  /** Calls whose frames get the value, innermost first. */
  own: Call[];
  /** Calls in whose frames the name now stands for the host-wide value. */
  follow: Call[];
  hostWide: boolean;
}

/** Ansible sets these for whichever `rescue` comes next, at any depth. */
const FAILURE_NAMES = ["ansible_failed_task", "ansible_failed_result"];

/** `hasLocal` tells whether some call on the stack has a `local` of its own. */
export function landingOf(writer: Call | null, name: string, kind: WriteKind, hasLocal: boolean): Landing {
  if (!writer || kind === "delegated" || FAILURE_NAMES.includes(name)) return { own: [], follow: [], hostWide: true };
  if (name === "local" && (kind === "set" || hasLocal)) return { own: [writer], follow: [], hostWide: false };
  if (kind === "cacheable") return { own: [], follow: [writer], hostWide: true };
  if (kind === "set" && !keepsFacts(writer.level)) return { own: [writer], follow: [], hostWide: false };

  const isSetting = name.startsWith("ansible_");
  const passed: Call[] = [];
  let call: Call | null = writer;
  for (; call && keepsFacts(call.level); call = call.parent) {
    passed.push(call);
    const leaves = (isSetting || matchesAny(call.exports, name)) && !matchesAny(call.locals, name);
    if (!leaves) return { own: passed, follow: [], hostWide: false };
  }
  // An exporter keeps its own copy, which its callees cannot overwrite. A connection setting has one value.
  const last = call ? [call] : [];
  return isSetting
    ? { own: [], follow: [...passed, ...last], hostWide: true }
    : { own: passed, follow: last, hostWide: true };
}
