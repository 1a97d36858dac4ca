/** Where a definition stands in Ansible's order, and in a scoped call's. A higher rank wins. */
import type { CallKind, Level, SourceKind, Via } from "../../protocol/mod.ts";
import type { Answer, EventOf } from "../../trace/events.ts";

const TIERS = [
  "spec defaults",
  "role defaults",
  "include_defaults",
  "inventory",
  "facts",
  "play vars",
  "vars_files",
  "role vars",
  "weak argument",
  "block vars",
  "task vars",
  "include_vars",
  "set_fact",
  "argument",
  "scoped block vars",
  "scoped task vars",
  "own fact",
  "include params",
  "loop",
  "extra vars",
  "magic",
  "unknown",
] as const;

function rank(tier: typeof TIERS[number]): number {
  return TIERS.indexOf(tier);
}

/** Whether stock Ansible ranks such an argument above host-wide facts. */
export function outranksFacts(kind: CallKind, via: Via): boolean {
  return via !== "vars" || kind === "include" || kind === "function" || kind === "tasks";
}

/** The rank that a kind has in plain content. The inventory's kinds share one, since Ansible interleaves them. */
export function rankOfKind(kind: Answer["kind"]): number {
  switch (kind) {
    case "inventory group":
    case "group_vars":
    case "inventory host":
    case "host_vars":
    case "vars plugin":
    case "add_host":
      return rank("inventory");
    case "cached facts":
      return rank("facts");
    case "register":
    case "cacheable":
    case "delegated":
    case "set":
      return rank("set_fact");
    default:
      return rank(kind);
  }
}

/**
 * Orders the inventory's kinds where no run has told their order, as Ansible does by default. The higher wins. The
 * groups other than `all` share a number.
 */
export function orderInInventory(kind: Answer["kind"], owner: string | undefined): number {
  const kinds = ["inventory group", "group_vars", "inventory host", "add_host", "host_vars"];
  return kinds.includes(kind) ? 2 * kinds.indexOf(kind) + Number(owner !== "all") : 0;
}

/** `level` is that of the call in which the source is written. */
export function rankOfSource(kind: SourceKind, level: Level): number {
  const isRaised = level !== "plain" && (kind === "block vars" || kind === "task vars");
  return isRaised ? rank(`scoped ${kind}`) : rankOfKind(kind);
}

export function rankOfArgument({ kind, level }: Pick<EventOf<"enter">, "kind" | "level">, via: Via): number {
  return rank(level !== "plain" || outranksFacts(kind, via) ? "argument" : "weak argument");
}

/** Whether a host keeps the write with what `include_vars` has loaded, below its other facts. */
export function isIncluded({ kind, included }: EventOf<"write">): boolean {
  return included ?? kind === "include_vars";
}

export function rankOfWrite(write: EventOf<"write">): number {
  if (write.kind === "include_defaults") return rank(write.kind);
  return rank(!write.hostWide ? "own fact" : isIncluded(write) ? "include_vars" : "set_fact");
}
