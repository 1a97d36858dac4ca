/** What the sidecar answers. These schemas give both languages their types; nothing is parsed with them. */
import * as z from "zod/mini";
import { CallId, CallKeyword, Level, named, Names } from "./basics.ts";
import type { Op } from "./requests.ts";

/** The ranks in Ansible's precedence that an overlay fills, lowest first. */
export const Slot = named("Slot", z.enum(["role_defaults", "role_vars", "task_vars", "included", "params"]));
export type Slot = z.infer<typeof Slot>;

/** The parts of a frame that tasks write to. */
export const Store = named("Store", z.enum(["facts", "included", "loaded_defaults"]));
export type Store = z.infer<typeof Store>;

export const Part = named(
  "Part",
  z.enum([
    ...["dependency_defaults", "defaults", "dependency_vars", "role_vars"] as const,
    ...["block_vars", "include_params", "vars", "params", "lent_defaults"] as const,
    ...Store.options,
  ]),
);
export type Part = z.infer<typeof Part>;

/** One mapping of variables in an overlay. */
export const Layer = named(
  "Layer",
  z.object({
    slot: Slot,
    part: Part,
    /** Whose it is: 0 is the play, 1 its first call, and so on down the chain. */
    depth: z.int(),
    /** Globs of the only names that it supplies. */
    only: z.optional(Names),
    /** It supplies no name that this part of the same frame has. */
    unless: z.optional(Store),
    /** Its templates read the variables around the call at this depth, and the task's only where those lack a name. */
    evaluatedAround: z.optional(z.int()),
  }),
);
export type Layer = z.infer<typeof Layer>;

export const Overlay = named(
  "Overlay",
  z.object({
    /** `stock`: until a task writes to a frame of the chain, these layers give just what Ansible would. */
    base: z.enum(["stock", "shared", "isolated"]),
    layers: z.array(Layer),
    /** For each depth, the call around which the keywords written at that depth are evaluated. */
    evaluationDepths: z.array(z.nullable(z.int())),
  }),
);
export type Overlay = z.infer<typeof Overlay>;

/** How closely reads are followed from now on. `strict`: each is judged as it is made, since it may be an error. */
export const Watch = named("Watch", z.enum(["off", "on", "strict"]));
export type Watch = z.infer<typeof Watch>;

export const Declared = z.object({
  level: Level,
  scoped: z.boolean(),
  /** Its arguments and condition are settled at the call. */
  eager: z.boolean(),
  /** Globs of the defaults and vars that still reach others, or null if all do. */
  lends: z.nullable(Names),
  /** The sidecar, not Ansible, tells whether it is a duplicate. */
  judgesDuplicates: z.boolean(),
  takesInput: z.boolean(),
  /** The depth of the call whose input it takes if it is given none. */
  inputFrom: z.nullable(z.int()),
  /** The depth of the call whose `argument_specs` give its values their types. */
  typedBy: z.nullable(z.int()),
  /** Whether its small tasks may run without a worker. */
  inline: z.boolean(),
  /** Whether there is work to do at its end. */
  watched: z.boolean(),
  /** Whether a failure in it is the call's to judge. */
  catchesFailure: z.boolean(),
  returns: z.nullable(z.record(z.string(), z.unknown())),
  /** Its input is its caller's variable `input`, and its result is its caller's too. */
  isCompat: z.boolean(),
  /** Whether its role is the guard, whose task is for runs without localscope. */
  isGuard: z.boolean(),
  overlay: Overlay,
});
export type Declared = z.infer<typeof Declared>;

/** Where a value came from, as far as secrecy goes. */
export const Origin = named(
  "Origin",
  z.enum(["playbook", "inventory", "host", "prompt", "lookup", "vault", "no_log", "secret_name", "unknown"]),
);
export type Origin = z.infer<typeof Origin>;

export const SecrecyRules = named(
  "SecrecyRules",
  z.object({
    /** A value has a preview if it is built from these alone. */
    shownOrigins: z.array(Origin),
    /** A regular expression, for names and keys. */
    secretNames: z.string(),
    /** Ansible's variables that hold nothing secret. */
    publicNames: Names,
    /** The origin of what a builtin action adds to its options. Any other action or module gives `host`. */
    actionOrigins: z.record(z.string(), Origin),
    /** The filters whose result is made of what they are given, and of nothing else. */
    transparentFilters: Names,
    /** The `with_` loops that only pass on what they are given. */
    transparentLoops: Names,
  }),
);
export type SecrecyRules = z.infer<typeof SecrecyRules>;

/** What is known to leave nothing behind when it runs in the controller. */
export const InlineRules = named(
  "InlineRules",
  z.object({
    /** False where the user wants a worker for every task. */
    isOn: z.boolean(),
    actions: Names,
    /** The builtin actions that never use the connection, whether or not they may run in the controller. */
    connectionless: Names,
    /** A task with one of these keywords may wait or reach another host. */
    blockingKeywords: Names,
    connections: Names,
    filters: Names,
    tests: Names,
    functions: Names,
    methods: Names,
  }),
);
export type InlineRules = z.infer<typeof InlineRules>;

const FrameId = z.int();
const effect = <Name extends string, Shape extends z.core.$ZodLooseShape>(id: string, name: Name, shape: Shape) =>
  named(`${id}Effect`, z.object({ do: z.literal(name), ...shape }));

/** A change for the shim to carry out, in order. A null frame is the host. */
export const Effect = named(
  "Effect",
  z.union([
    effect("Open", "open", {
      host: z.string(),
      call: CallId,
      frame: FrameId,
      parent: z.nullable(FrameId),
      /** Equal for the frames of the same call on different hosts, if `hostvars` shows them. */
      peers: z.nullable(z.int()),
      /** Names, each with the depth below which no argument supplies it. */
      hide: z.record(z.string(), z.int()),
      /** The same, for names that nothing at all supplies. */
      mask: z.record(z.string(), z.int()),
    }),
    effect("Put", "put", { host: z.string(), frame: z.nullable(FrameId), store: Store, value: z.int() }),
    /** From now on the frame's name stands for the value that `home` has. */
    effect("Follow", "follow", { frame: FrameId, store: Store, name: z.string(), home: z.nullable(FrameId) }),
    effect("Copy", "copy", {
      host: z.string(),
      source: FrameId,
      frame: z.nullable(FrameId),
      store: Store,
      name: z.string(),
    }),
    effect("Remove", "remove", { host: z.string(), frame: z.nullable(FrameId), name: z.string(), cached: z.boolean() }),
    /** A template that `frame` has loaded into `home` is about to outlive it. */
    effect("Settle", "settle", { frame: FrameId, home: z.nullable(FrameId), name: z.string() }),
    effect("Release", "release", { frame: FrameId }),
    effect("ReleasePeers", "releasePeers", { peers: z.int() }),
    effect("Watch", "watch", { watch: Watch }),
    effect("Say", "say", { tone: z.enum(["verbose", "warning", "error"]), text: z.string() }),
  ]),
);
export type Effect = z.infer<typeof Effect>;

const States = { changed: z.boolean(), failed: z.boolean() };

export const RunStep = named(
  "RunStep",
  z.object({
    step: z.literal("run"),
    /** Indexes of the arguments that become variables. */
    bind: z.array(z.int()),
    hasInput: z.boolean(),
    /** What the fresh `local` holds; null where the call keeps its caller's. */
    local: z.nullable(named("FreshLocal", z.object({ callee: z.string(), carries: z.nullable(z.string()) }))),
    /** Its own tasks are skipped. Its dependencies are judged in their turn. */
    duplicate: z.boolean(),
  }),
);
export type RunStep = z.infer<typeof RunStep>;

export const EvaluateStep = named(
  "EvaluateStep",
  z.object({ step: z.literal("evaluate"), what: z.union([CallKeyword, z.literal("returns")]), ...States }),
);
export type EvaluateStep = z.infer<typeof EvaluateStep>;

/** What a failed call says. Where `message` is null, the shim has the words: a task's, or those that were returned. */
const Failure = { message: z.nullable(z.string()), caught: z.boolean() };

export const RetryStep = named(
  "RetryStep",
  z.object({ step: z.literal("retry"), ...States, ...Failure, attempt: z.int(), retries: z.int(), delay: z.number() }),
);
export type RetryStep = z.infer<typeof RetryStep>;

export const LeaveStep = named(
  "LeaveStep",
  z.object({
    step: z.literal("leave"),
    ...States,
    ...Failure,
    skipped: z.boolean(),
    /** Whether Ansible is to show and count the call as a task. */
    reported: z.boolean(),
    ignored: z.boolean(),
    /** Null while the name holds this call's own result; else the loop is over, with these states. */
    loopResult: z.nullable(named("LoopResult", z.object(States))),
  }),
);
export type LeaveStep = z.infer<typeof LeaveStep>;

/** One run of a handler: in the frame of its own call, and seeing that of a task file that notified it. */
export const Run = named(
  "HandlerRun",
  z.object({ id: z.string(), handler: z.string(), notifyingFile: z.nullable(CallId) }),
);
export type Run = z.infer<typeof Run>;

export const RunStatus = named(
  "RunStatus",
  z.object({ run: z.string(), pid: z.int(), playbook: z.string(), started: z.number() }),
);
export type RunStatus = z.infer<typeof RunStatus>;

export const Edit = named("Edit", z.object({ do: z.enum(["put", "remove"]), path: Names }));
export type Edit = z.infer<typeof Edit>;

/** What the shim is to do next for a call. */
export const Step = named("Step", z.union([RunStep, EvaluateStep, RetryStep, LeaveStep]));
export type Step = z.infer<typeof Step>;

const Nothing = z.object({});
const Next = named("Next", z.object({ next: Step }));

export const REPLIES = {
  hello: z.object({ version: z.string(), inline: InlineRules, secrecy: SecrecyRules }),
  play: Nothing,
  source: Nothing,
  hostSources: Nothing,
  declare: Declared,
  hasRun: z.object({ hasRun: z.boolean() }),
  enter: Next,
  /** `direct` lets the task's writes go straight to the host. */
  task: z.object({ mustFinish: z.nullable(CallId), mustEnter: z.nullable(CallId), direct: z.boolean() }),
  reads: Nothing,
  result: Nothing,
  unset: Nothing,
  finish: Next,
  evaluated: Next,
  notify: Nothing,
  /** `mergeable` are the due runs that could be one, if they would see the same values. */
  match: z.object({ runs: z.array(Run), mergeable: z.array(Run) }),
  share: z.object({ run: z.array(Run), cancel: z.array(Run) }),
  endPlay: Nothing,
  end: Nothing,
  level: z.object({ scoped: z.boolean(), usesSpec: z.boolean() }),
  judge: z.object({ refusal: z.nullable(z.string()) }),
  merge: z.object({ edits: z.array(Edit) }),
  status: z.object({ status: z.nullable(RunStatus) }),
} satisfies Record<Op, z.ZodMiniType>;

export type ReplyTo<Name extends Op> = z.infer<typeof REPLIES[Name]>;
