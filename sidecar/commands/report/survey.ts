/** Reads traces and the text of playbooks, and puts together all that a report says. */
import { keepsFacts } from "../../model/scope/call.ts";
import { cached } from "../../names/library.ts";
import type { Surroundings } from "../../project/ansible_cfg.ts";
import { isInside, realPath } from "../../project/files.ts";
import type { EventOf, Header, TraceEvent } from "../../trace/events.ts";
import type { Progress } from "../../trace/reader.ts";
import type { Problem } from "../check/problem.ts";
import { textProblems } from "../check/text_problems.ts";
import { type RecordedFiles, RecordedProject } from "../inspect/project_of.ts";
import { Choice } from "./choice.ts";
import { withCarriedOver } from "./doubts.ts";
import { Estimate } from "./estimate.ts";
import { Finder, type Finding, Findings } from "./findings.ts";
import { ownPrefixesOf } from "./globs.ts";
import { OpenCalls } from "./open_calls.ts";
import type { CalledAs, Caveat, Change, Need, Prediction, RolePlan } from "./plan.ts";
import type { predict } from "./prediction.ts";
import { Reach, type Reached } from "./reach.ts";
import type { Recording } from "./recording.ts";
import { type ProjectText, type TextRequest, textsOf } from "./texts.ts";

export const LIST_KEYS: readonly Need["key"][] = ["exports", "public", "inherits"];
const NO_PREDICTION: Prediction = { plans: [], calledAs: new Map(), changes: [], caveats: [] };
const GUARD_ROLE = "localscope.core.required";

export interface Run {
  file: string;
  header: Header;
  ended: boolean;
  lines: number;
  hasReads: boolean;
  /** Null if its playbooks cannot be found. */
  files: RecordedFiles | null;
}

export interface RoleReport extends RolePlan, CalledAs {
  /** The prefixes of its own names, for which a glob may be written. */
  prefixes: string[];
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
  texts: ProjectText[];
  /** What `check` finds in the text that the playbooks run, and its notes on what it could not read. */
  problems: Problem[];
  notes: string[];
  changes: Change[];
  caveats: Caveat[];
  /** How many roles `--role` has left out. */
  unchosen: number;
}

export interface Request extends TextRequest {
  recordings: Recording[];
  /** The globs of `--role`. With none, every role is chosen. */
  roles: string[];
}

export function namesUnder(key: Need["key"], { needs }: RolePlan): string[] {
  return [...new Set(needs.filter((need) => need.key === key).map(({ name }) => name))].sort();
}

/** The roles that were called, by real path. */
class Cast {
  readonly roles = new Map<string, CalledAs>();
  readonly #realPaths = new Map<string, string>();

  add(event: TraceEvent): void {
    if (event.event !== "call" || event.kind === "tasks" || event.role === GUARD_ROLE) return;
    const { role, policy } = event;
    const path = cached(this.#realPaths, event.path, () => realPath(event.path));
    const keptBy = !keepsFacts(policy.level) && (policy.by === "manifest" || policy.by === "call") ? policy.by : null;
    const known = this.roles.get(path) ?? { names: [], declared: null, keptBy };
    known.keptBy &&= keptBy;
    if (!known.names.includes(role)) known.names.push(role);
    if (policy.by === "manifest") known.declared ??= policy;
    this.roles.set(path, known);
  }

  /** The text knows calls that no run has made, and a run knows names that the text computes. */
  addFromText(path: string, { names, declared, keptBy }: CalledAs): void {
    const known = this.roles.get(realPath(path));
    this.roles.set(realPath(path), {
      names: [...new Set([...known?.names ?? [], ...names])],
      declared: declared ?? known?.declared ?? null,
      keptBy: known ? known.keptBy && keptBy : keptBy,
    });
  }
}

/** One plan for each role, with the needs of all. */
function merged(plans: RolePlan[]): RolePlan[] {
  return [...Map.groupBy(plans, ({ role }) => role).values()]
    .map((same) => ({ ...same[0]!, needs: same.flatMap(({ needs }) => needs) }));
}

export function survey(
  request: Request,
  around: Surroundings,
  predictor: typeof predict,
  progress: (label: string) => Progress | undefined = () => undefined,
): Survey {
  const { recordings } = request;
  const [findings, reach, cast] = [new Findings(), new Reach(), new Cast()];
  const estimated: RolePlan[] = [];
  const unfollowed = new Map<string, UnfollowedTask>();
  const runs = recordings.map((recording): Run => {
    const reader = recording.reader(progress(`Reading ${recording.path}`));
    const calls = new OpenCalls();
    const estimate = new Estimate(calls);
    const finder = new Finder(calls, findings);
    const project = new RecordedProject();
    const parts = [calls, finder, reach, cast, project];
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
    const { ended, lines } = reader;
    return { file: recording.path, header, ended, lines, hasReads: header.version >= 2, files: project.files(header) };
  });
  const exact = recordings.filter((_, index) => runs[index]!.hasReads).map((recording) => {
    let pass = 0;
    return () => recording.reader(progress(`Replaying ${recording.path}, pass ${++pass}`)).events();
  });
  const texts = textsOf(request, runs.flatMap(({ files }) => files ?? []), around);
  const choice = new Choice(request.roles);
  const prediction = exact.length > 0 || texts.length > 0
    ? predictor({ traces: exact, texts, isChosen: (role) => choice.has(role) })
    : NO_PREDICTION;
  for (const [path, calledAs] of prediction.calledAs) cast.addFromText(path, calledAs);
  const isCalled = ({ path }: RolePlan) => cast.roles.has(realPath(path));
  const guessed = merged(estimated).filter((plan) => !isCalled(plan));
  const called = [...prediction.plans.filter(isCalled), ...guessed].map((plan): RoleReport => {
    const { index } = texts.find(({ top }) => isInside(plan.path, top)) ?? texts[0] ?? {};
    const calledAs = cast.roles.get(realPath(plan.path)) ?? { names: [plan.role], declared: null, keptBy: null };
    const isEstimated = guessed.includes(plan);
    return {
      ...plan,
      ...calledAs,
      needs: calledAs.keptBy || isEstimated ? plan.needs : withCarriedOver(plan, calledAs.names, findings.all),
      prefixes: index ? ownPrefixesOf(index.project.roles.at(plan.path)) : [],
      isEstimated,
      tasks: reach.of(plan.path, index?.project),
    };
  });
  const roles = choice.among(called);
  const found = texts.map(({ index, playbooks }) => textProblems(index, playbooks));
  return {
    ...{ runs, findings: findings.all, omittedFindings: findings.omitted, roles, unfollowed: [...unfollowed.values()] },
    ...{ texts, problems: found.flatMap(({ problems }) => problems), notes: found.flatMap(({ notes }) => notes) },
    ...{ changes: prediction.changes, caveats: prediction.caveats, unchosen: called.length - roles.length },
  };
}
