/** The findings of `report` and the run's warnings, each tied to the roles that it is about. */
import { nearby } from "../../text/wording.ts";
import { messageLines, who } from "../inspect/origin_words.ts";
import { CAUSES } from "../inspect/tree_words.ts";
import type { Finding } from "../report/findings.ts";
import type { EventOf } from "../../trace/events.ts";
import { type Notice, PLAY } from "./data.ts";
import type { Table } from "./table.ts";

const TOLD = { warn: "warning", error: "error", ignore: "difference" } as const;

/** A title, then the words before the role that had the value and before the role that met it. */
const FINDINGS: Record<Finding["kind"], [string, string, string]> = {
  "overwritten": ["overwritten while its role was running", "Set by", "Overwritten by"],
  "carried-over": ["carried over from an earlier call", "Set by an earlier call of", "Read by a later call of"],
  "stale-argument": ["a stale fact beat an argument", "Set by", "It beat the argument passed to"],
  "hidden-name": ["hidden from a private callee that has a default for it", "Held by", "Not passed to"],
};

export function findingNotice(finding: Finding, hostTable: Table<string>): Notice {
  const { kind, name, role, place, source, hosts } = finding;
  const [title, before, after] = FINDINGS[kind];
  return {
    kind: "finding",
    title,
    name,
    lines: [`${before} ${who(source.role)} at ${nearby(source.place)}`, `${after} ${who(role)} at ${nearby(place)}`],
    hosts: [...hosts].map((host) => hostTable.indexOf(host)),
    reader: role ?? PLAY,
    holder: source.role === role ? null : source.role,
  };
}

export function differenceNotice(difference: EventOf<"difference">, hostTable: Table<string>): Notice {
  const { told, cause, name, message, host, role, stock } = difference;
  return {
    kind: TOLD[told],
    title: CAUSES[cause],
    name,
    lines: messageLines(message),
    hosts: [hostTable.indexOf(host)],
    reader: role ?? PLAY,
    holder: stock && stock.role !== role ? stock.role : null,
  };
}
