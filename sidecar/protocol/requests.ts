/** What the shim tells and asks the sidecar. */
import * as z from "zod/mini";
import {
  CallId,
  Comparable,
  Declaration,
  Entry,
  named,
  Names,
  Read,
  RoleSource,
  Shown,
  ShownArgument,
  SourceId,
  SourceKind,
  Status,
  Unfollowed,
  WriteKind,
} from "./basics.ts";

/** A host, and the call that it is in. Null is the play. */
const Position = { host: z.string(), call: z.nullable(CallId) };

/** A mapping's keys, opened only as far as a merge needs; `keys` is null for anything but a mapping. */
export interface Outline {
  key: string;
  keys: Outline[] | null;
}
const Outline: z.ZodMiniType<Outline> = named(
  "Outline",
  z.object({
    key: z.string(),
    get keys() {
      return z.nullable(z.array(Outline));
    },
  }),
);

export const EvaluatedArgument = named(
  "EvaluatedArgument",
  z.extend(ShownArgument, {
    /** `lazy`: it reads a name that only the callee has, or a vault. `undefined`: it is `undef()`. */
    state: z.enum(["value", "lazy", "omitted", "undefined", "failed"]),
    /** Why it failed. Shown to the user, never recorded. */
    error: z.optional(z.string()),
    reads: z.array(Read),
    /** The line of its own key, where that is known. */
    place: z.optional(z.string()),
    ...Comparable,
  }),
);
export type EvaluatedArgument = z.infer<typeof EvaluatedArgument>;

/** The run of an include task that a host's call is part of. `count` is how many calls that run makes. */
export const Turn = named("Turn", z.object({ loop: z.int(), count: z.int(), isLooped: z.boolean() }));
export type Turn = z.infer<typeof Turn>;

export const Write = named(
  "ShownWrite",
  z.extend(Shown, {
    hosts: Names,
    kind: WriteKind,
    /** The shim's number for the value. */
    value: z.int(),
    /** Ansible keeps it with what `include_vars` has loaded. */
    included: z.boolean(),
    /** It holds a template that has yet to be evaluated. */
    lazy: z.boolean(),
    /** It is the result of a skipped task. */
    skipped: z.boolean(),
    /** The places in the loaded files that define it. The last one gave the value. */
    loadedFrom: z.optional(Names),
    /** The task's own `hash_behaviour` has merged it into the value that the name had before. */
    wasMerged: z.optional(z.boolean()),
    ...Comparable,
  }),
);
export type Write = z.infer<typeof Write>;

export const Returned = named(
  "Returned",
  z.object({
    hosts: Names,
    values: z.array(Shown),
    changed: z.optional(z.boolean()),
    failed: z.optional(z.boolean()),
  }),
);
export type Returned = z.infer<typeof Returned>;

/** A copy of a handler that Ansible's own matching finds for a notification. */
export const Match = named(
  "Match",
  z.object({
    id: z.string(),
    call: z.nullable(CallId),
    /** Equal for the copies of one handler that several calls of a role have loaded. */
    definition: z.string(),
    name: z.string(),
    /** The name as it is written, if that holds a template. */
    template: z.optional(z.string()),
    named: z.boolean(),
    listens: z.boolean(),
  }),
);
export type Match = z.infer<typeof Match>;

const Reads = z.object({
  ...Position,
  place: z.string(),
  /** The `vars` of the task and of the blocks and includes around it in its call, outermost first. */
  sources: z.array(SourceId),
  /** The role that the task calls, if it calls one. */
  callee: z.nullable(RoleSource),
  /** The call of a task file whose frame a handler sees. */
  notifyingFile: z.nullable(CallId),
  reads: z.array(Read),
  unfollowed: z.optional(z.array(Unfollowed)),
});

export const REQUESTS = {
  hello: z.object({
    version: z.string(),
    ansible: z.string(),
    pid: z.int(),
    playbook: z.string(),
    /** For a trace: the absolute paths of the playbooks, and the inventories as paths or lists of hosts. */
    files: z.optional(named("RunFiles", z.object({ playbooks: Names, inventories: Names }))),
    tracing: z.boolean(),
    settings: z.record(z.string(), z.string()),
    /** Everything the user wrote that looks like a setting, so that a misspelt one can be named. */
    written: named("WrittenSettings", z.object({ file: z.string(), sections: Names, keys: Names, environment: Names })),
  }),
  /** A batch of a play begins. `id` is the same for all its batches, and `hostCount` counts the hosts of them all. */
  play: z.object({ id: z.string(), name: z.string(), hostCount: z.int(), vars: Names, extra: Names }),
  source: z.object({
    id: SourceId,
    kind: SourceKind,
    /** The role, group or host that it is for. */
    owner: z.string(),
    entries: z.array(Entry),
  }),
  /** The sources that a host has wherever it is in the play, lowest precedence first. */
  hostSources: z.object({ host: z.string(), sources: z.array(SourceId), groups: z.optional(Names) }),
  declare: z.extend(Declaration, { role: RoleSource }),
  /** Whether the host has run this call already, with the arguments that have this digest. */
  hasRun: z.object({ host: z.string(), call: CallId, digest: z.string() }),
  enter: z.object({
    host: z.string(),
    call: CallId,
    turn: z.nullable(Turn),
    /** True when a handler needs the frame of a call that never ran. */
    forHandler: z.boolean(),
    /** `filtered`: tags have left none of its tasks. */
    condition: z.enum(["true", "false", "failed", "filtered"]),
    conditionError: z.string(),
    conditionReads: z.array(Read),
    arguments: z.array(EvaluatedArgument),
    /** Where the members that come `via` input were found, if anywhere. */
    input: z.nullable(z.enum(["option", "variable"])),
    digest: z.string(),
  }),
  task: z.object({
    ...Position,
    /** Null for a step that users do not see. */
    task: z.nullable(named("TaskSummary", z.object({ name: z.string(), place: z.string() }))),
    handler: z.nullable(z.string()),
  }),
  reads: Reads,
  result: z.object({
    ...Position,
    place: z.string(),
    /** Null where the writes are a call's result rather than a task's. */
    status: z.nullable(Status),
    changed: z.boolean(),
    /** True when a call's own failure is being passed on, whose stack has been shown. */
    repeatsFailure: z.boolean(),
    /** False where the host could not be reached, even if that is ignored. */
    reached: z.boolean(),
    undefinedName: z.nullable(z.string()),
    writes: z.array(Write),
    /** True when the writes have already gone to the host, as `direct` allows. */
    applied: z.boolean(),
    returned: z.nullable(Returned),
  }),
  unset: z.object({ hosts: Names, call: z.nullable(CallId), place: z.string(), names: Names }),
  /** `caught`: a task has failed, and the call's keywords judge that. `abandoned`: the host has gone on elsewhere. */
  finish: z.object({
    host: z.string(),
    call: CallId,
    turn: z.nullable(Turn),
    how: z.enum(["completed", "caught", "abandoned"]),
  }),
  /** The value of what the last step asked for, or why there is none. */
  evaluated: z.object({
    host: z.string(),
    call: CallId,
    value: z.nullable(z.union([z.boolean(), z.number()])),
    error: z.nullable(z.string()),
  }),
  notify: z.object({ ...Position, names: Names }),
  /** Ansible is about to run the handlers of a notification. `matches` are in its order of search. */
  match: z.object({ host: z.string(), name: z.string(), matches: z.array(Match) }),
  /** For due runs, a digest of the values that each would see. */
  share: z.object({ host: z.string(), views: z.record(z.string(), z.string()) }),
  endPlay: z.object({}),
  end: z.object({}),
  // The rest change nothing, so workers and `inspect` may ask them too.
  level: z.object({ role: RoleSource }),
  judge: z.extend(Reads, {}),
  merge: z.object({ base: z.array(Outline), updates: z.array(Outline), recursive: z.boolean(), unset: Names }),
  status: z.object({}),
};

export type Op = keyof typeof REQUESTS;
type Requests = { [Name in Op]: z.infer<typeof REQUESTS[Name]> };
export type RequestOf<Name extends Op> = Requests[Name];

export const READ_ONLY: readonly Op[] = ["level", "judge", "merge", "status"];
