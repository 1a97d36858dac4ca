/** Reads traces, and puts together all that a report says. */
import type { Policy } from "../../protocol/mod.ts";
import { keepsFacts } from "../../model/scope/call.ts";
import type { EventOf, Header, TraceEvent } from "../../trace/events.ts";
import type { Progress } from "../../trace/reader.ts";
import { Estimate } from "./estimate.ts";
import { Finder, type Finding, Findings } from "./findings.ts";
import { OpenCalls } from "./open_calls.ts";
import type { Need, RolePlan } from "./plan.ts";
import type { predict } from "./prediction.ts";
import { Reach, type Reached } from "./reach.ts";
import type { Recording } from "./recording.ts";

export const LIST_KEYS: readonly Need["key"][] = ["exports", "public", "inherits"];
const GUARD_ROLE = "localscope.core.required";

export interface Run {
  file: string;
  header: Header;
  ended: boolean;
  lines: number;
  hasReads: boolean;
}

export interface RoleReport extends RolePlan {
  /** Every name that it was called by. */
  names: string[];
  /** What held for it in the run, if it had a manifest. */
  declared: Policy | null;
  /** What chose `plain` or `shared` for each of its calls. Such a role is not tried as private. */
  keptBy: "manifest" | "call" | null;
  /** Only a trace without reads has it. */
  isEstimated: boolean;
  tasks: Reached;
}

export type UnfollowedTask = Pick<EventOf<"unfollowed">, "kind" | "name" | "role" | "place">;

export interface Survey {
  runs: Run[];
  findings: Finding[];
  omittedFindings: number;
  roles: RoleReport[];
  /** The tasks whose reads could not be followed. */
  unfollowed: UnfollowedTask[];
  /** The files in which plays call roles. */
  playFiles: string[];
}

export function namesUnder(key: Need["key"], { needs }: RolePlan): string[] {
  return [...new Set(needs.filter((need) => need.key === key).map(({ name }) => name))].sort();
}

/** The roles that were called, by path. */
class Cast {
  readonly roles = new Map<string, Pick<RoleReport, "names" | "declared" | "keptBy">>();
  readonly playFiles = new Set<string>();

  add(event: TraceEvent): void {
    if (event.event !== "call" || event.kind === "tasks" || event.role === GUARD_ROLE) return;
    const { role, path, policy, parent, place } = event;
    const keptBy = !keepsFacts(policy.level) && (policy.by === "manifest" || policy.by === "call") ? policy.by : null;
    const known = this.roles.get(path) ?? { names: [], declared: null, keptBy };
    known.keptBy &&= keptBy;
    if (!known.names.includes(role)) known.names.push(role);
    if (policy.by === "manifest") known.declared ??= policy;
    this.roles.set(path, known);
    if (parent === null) this.playFiles.add(place.replace(/:\d+$/, ""));
  }
}

/** One plan for each role, with the needs of all. */
function merged(plans: RolePlan[]): RolePlan[] {
  return [...Map.groupBy(plans, ({ role }) => role).values()]
    .map((same) => ({ ...same[0]!, needs: same.flatMap(({ needs }) => needs) }));
}

export function survey(
  recordings: Recording[],
  predictor: typeof predict,
  progress: (label: string) => Progress | undefined = () => undefined,
): Survey {
  const [findings, reach, cast] = [new Findings(), new Reach(), new Cast()];
  const estimated: RolePlan[] = [];
  const unfollowed = new Map<string, UnfollowedTask>();
  const runs = recordings.map((recording): Run => {
    const reader = recording.reader(progress(`Reading ${recording.path}`));
    const calls = new OpenCalls();
    const estimate = new Estimate(calls);
    const finder = new Finder(calls, findings);
    const parts = [calls, finder, reach, cast];
    for (const event of reader.events()) {
      for (const part of parts) part.add(event);
      if (reader.header!.version < 2) estimate.add(event);
      if (event.event === "unfollowed") {
        const { kind, name, role, place } = event;
        unfollowed.set(`${name} ${place}`, { kind, name, role, place });
      }
    }
    finder.finish(() => recording.reader().events());
    estimated.push(...estimate.plans);
    const header = reader.requireHeader();
    return { file: recording.path, header, ended: reader.ended, lines: reader.lines, hasReads: header.version >= 2 };
  });
  const exact = recordings.filter((_, index) => runs[index]!.hasReads).map((recording) => {
    let pass = 0;
    return () => recording.reader(progress(`Replaying ${recording.path}, pass ${++pass}`)).events();
  });
  const predicted = exact.length > 0
    ? predictor({ traces: exact }).plans.filter(({ path }) => cast.roles.has(path))
    : [];
  const guessed = merged(estimated).filter(({ path }) => !cast.roles.has(path));
  const roles = [...predicted, ...guessed].map((plan): RoleReport => ({
    ...plan,
    ...cast.roles.get(plan.path) ?? { names: [plan.role], declared: null, keptBy: null },
    isEstimated: guessed.includes(plan),
    tasks: reach.of(plan.path),
  }));
  return {
    ...{ runs, findings: findings.all, omittedFindings: findings.omitted, roles },
    ...{ unfollowed: [...unfollowed.values()], playFiles: [...cast.playFiles] },
  };
}
