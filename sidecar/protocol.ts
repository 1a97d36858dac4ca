/**
 * What the shim and the sidecar say to each other: one JSON object a line, each request answered before the next.
 * `python_shims/ansible_localscope/protocol.py` mirrors the replies.
 */
import * as z from "zod/mini";

export const MAX_MESSAGE_BYTES = 16 * 1024 * 1024;

export const Level = z.enum(["plain", "shared", "private", "isolated"]);
export type Level = z.infer<typeof Level>;

/** How a call is written. `function` is `localscope.core.include_role`. */
export const CallKind = z.enum(["role", "dependency", "import", "include", "function"]);
export type CallKind = z.infer<typeof CallKind>;

export const Via = z.enum(["vars", "params", "input", "loop"]);
export type Via = z.infer<typeof Via>;

export const WriteKind = z.enum(["set_fact", "register", "include_vars", "cacheable", "delegated", "set"]);
export type WriteKind = z.infer<typeof WriteKind>;

export const Status = z.enum(["ok", "skipped", "failed", "ignored", "unreachable"]);
export type Status = z.infer<typeof Status>;

/** A capped rendering of a value, or null where it may be secret. */
export const Preview = z.nullable(z.string());
export const Shown = z.object({ name: z.string(), preview: Preview });
export type Shown = z.infer<typeof Shown>;
export const ShownArgument = z.extend(Shown, { via: Via });
export type ShownArgument = z.infer<typeof ShownArgument>;

const Names = z.array(z.string());
const CallId = z.string();
const Position = { host: z.string(), call: z.nullable(CallId) };

export const RoleSource = z.object({
  name: z.string(),
  path: z.string(),
  /** The files in `meta/`; those that could be a manifest carry their bytes in base64. */
  meta: z.array(z.object({ file: z.string(), content: z.nullable(z.string()) })),
});
export type RoleSource = z.infer<typeof RoleSource>;

/** A mapping's keys, opened only as far as a merge needs; null stands for anything else. */
export type Outline = null | [key: string, Outline][];
const Outline: z.ZodMiniType<Outline> = z.lazy(() => z.nullable(z.array(z.tuple([z.string(), Outline]))));

const Hello = z.object({
  op: z.literal("hello"),
  version: z.string(),
  ansible: z.string(),
  pid: z.int(),
  playbook: z.string(),
  tracing: z.boolean(),
  settings: z.record(z.string(), z.string()),
  /** Everything the user wrote that looks like a setting, so that a misspelt one can be named. */
  written: z.object({ file: z.string(), sections: Names, keys: Names, environment: Names }),
});

const Declare = z.object({
  op: z.literal("declare"),
  id: CallId,
  parent: z.nullable(CallId),
  kind: CallKind,
  role: RoleSource,
  place: z.string(),
  /** Which pass of a loop this is. */
  pass: z.int(),
  scope: z.nullable(Level),
  exports: Names,
  wrapsItself: z.boolean(),
  public: z.boolean(),
  allowDuplicates: z.boolean(),
  /** Equal for calls that Ansible would take for duplicates, arguments aside. */
  identity: z.string(),
  hasHandlers: z.boolean(),
  readsLoopVariable: z.boolean(),
  hasTemplatedArguments: z.boolean(),
  arguments: z.array(ShownArgument),
  defaults: Names,
  roleVars: Names,
  /** For a trace: the names that its defaults and vars read, and those that the caller reads to make the call. */
  reads: Names,
  callerReads: Names,
});

const EvaluatedArgument = z.extend(ShownArgument, {
  state: z.enum(["value", "dropped", "failed"]),
  /** Why it failed. Shown to the user, never recorded. */
  error: z.optional(z.string()),
});
export type EvaluatedArgument = z.infer<typeof EvaluatedArgument>;

const Enter = z.object({
  op: z.literal("enter"),
  host: z.string(),
  call: CallId,
  /** True when a handler needs the frame of a call that never ran. */
  forHandler: z.boolean(),
  condition: z.boolean(),
  arguments: z.array(EvaluatedArgument),
  /** Where the members that come `via` input were found, if anywhere. */
  input: z.nullable(z.enum(["option", "variable"])),
  digest: z.string(),
  loopDigest: z.string(),
});

const Task = z.object({
  op: z.literal("task"),
  ...Position,
  /** Null for a step that users do not see. */
  task: z.nullable(z.object({ name: z.string(), place: z.string(), reads: Names })),
  handler: z.nullable(z.string()),
});

const Write = z.extend(Shown, { hosts: Names, kind: WriteKind });
export type Write = z.infer<typeof Write>;

const Result = z.object({
  op: z.literal("result"),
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
  /** True when the writes have already gone to the host, as a `direct` overlay allows. */
  applied: z.boolean(),
  returned: z.nullable(
    z.object({
      hosts: Names,
      values: z.array(Shown),
      changed: z.optional(z.boolean()),
      failed: z.optional(z.boolean()),
    }),
  ),
});

const Candidate = z.object({
  id: z.string(),
  call: z.nullable(CallId),
  /** Equal for the copies of one handler that several calls of a role have loaded. */
  definition: z.string(),
  name: z.string(),
  named: z.boolean(),
  listens: z.boolean(),
});
export type Candidate = z.infer<typeof Candidate>;

export const Request = z.discriminatedUnion("op", [
  Hello,
  Declare,
  Enter,
  Task,
  Result,
  z.object({ op: z.literal("play"), name: z.string(), vars: Names, extra: Names }),
  z.object({ op: z.literal("complete"), host: z.string(), call: CallId }),
  z.object({ op: z.literal("outcome"), host: z.string(), call: CallId }),
  z.object({
    op: z.literal("leave"),
    host: z.string(),
    call: CallId,
    changed: z.boolean(),
    failed: z.boolean(),
    retrying: z.boolean(),
  }),
  z.object({ op: z.literal("notify"), ...Position, candidates: z.array(Candidate) }),
  z.object({ op: z.literal("endPlay") }),
  z.object({ op: z.literal("end") }),
  // The rest change nothing, so workers and `inspect` may ask them too.
  z.object({ op: z.literal("level"), role: RoleSource }),
  z.object({ op: z.literal("plan"), entries: z.array(z.object({ name: z.string(), reads: Names })) }),
  z.object({ op: z.literal("merge"), base: Outline, updates: Outline, recursive: z.boolean(), unset: Names }),
  z.object({ op: z.literal("status") }),
]);
export type Request = z.infer<typeof Request>;
export type RequestOf<Op extends Request["op"]> = Extract<Request, { op: Op }>;

/** Where in Ansible's precedence a layer goes, lowest first. */
export type Slot = "role_defaults" | "role_vars" | "task_vars" | "params";
export type Source = "defaults" | "role_vars" | "block_vars" | "include_vars" | "vars" | "params" | "facts";

/** One mapping of variables in an overlay. */
export interface Layer {
  slot: Slot;
  source: Source;
  /** Whose they are: 0 is the play, 1 its first call, and so on down the chain. */
  depth: number;
  /** Only this name, or with a final `*` this prefix. */
  only?: string;
  /** Their templates read the scope around the call at this depth, not the task's. */
  closure?: number;
  /** A name which that scope lacks is looked up in the task's. */
  lenient?: boolean;
}

export interface Overlay {
  /** `stock` leaves Ansible's layers and adds these on top; the other two replace its role and task layers. */
  base: "stock" | "shared" | "isolated";
  layers: Layer[];
  /** For each depth, the call in whose surroundings the keywords written at that depth are evaluated. */
  closures: (number | null)[];
}

export interface Declared {
  level: Level;
  scoped: boolean;
  keepsFacts: boolean;
  /** Its arguments and condition are settled at the call. */
  eager: boolean;
  /** Its defaults and vars do not reach the play. */
  sealed: boolean;
  /** The sidecar, not Ansible, tells whether it is a duplicate. */
  judgesDuplicates: boolean;
  takesInput: boolean;
  /** The depth of the call whose input it takes if it is given none. */
  inputFrom: number | null;
  inline: boolean;
  /** Equal for the same call on different hosts. */
  peerGroup: number;
  returns: Record<string, unknown> | null;
  /** Its input is its caller's variable `input`, and its result is its caller's too. */
  isCompat: boolean;
  overlay: Overlay;
}

/** A change for the shim to carry out, in order. `write` indexes the request's writes. */
export type Effect =
  | { do: "open"; host: string; call: string; hide: Hidden; mask: Hidden }
  | { do: "bind"; host: string; call: string; write: number }
  | { do: "follow" | "unbind"; host: string; call: string; name: string }
  | { do: "publish"; host: string; write: number }
  | { do: "unwound"; host: string; call: string; changed: boolean; failed: boolean }
  | { do: "release"; host: string; call: string }
  | { do: "say"; as: "verbose" | "warning" | "error"; text: string };

/** Names, each with the depth below which it is not seen. */
export type Hidden = [name: string, depth: number][];

export type Entered =
  | { verdict: "skip" | "duplicate" }
  | { verdict: "refuse"; message: string }
  | {
    verdict: "run";
    /** Indexes of the arguments that become variables. */
    bind: number[];
    hasInput: boolean;
    /** What the fresh `local` holds; null where the call keeps its caller's. */
    local: { callee: string; carries: string | null } | null;
  };

export interface Edit {
  /** `put` takes the value at this path of the updates. */
  do: "put" | "remove";
  path: string[];
}

export interface RunStatus {
  run: string;
  pid: number;
  playbook: string;
  started: number;
}
