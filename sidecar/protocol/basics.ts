/** The words that requests, replies and traces share. */
import * as z from "zod/mini";

/** Gives a schema the name that its generated Python type gets. */
export function named<Schema extends z.ZodMiniType>(id: string, schema: Schema): Schema {
  z.globalRegistry.add(schema, { id });
  return schema;
}

export const MAX_MESSAGE_BYTES = 16 * 1024 * 1024;

export const Names = z.array(z.string());
export const CallId = z.string();

export const Level = named("Level", z.enum(["plain", "shared", "private", "isolated"]));
export type Level = z.infer<typeof Level>;

/** How a call is written. `function` is `localscope.core.include_role`, and `tasks` is its `include_tasks`. */
export const CallKind = named("CallKind", z.enum(["role", "dependency", "import", "include", "function", "tasks"]));
export type CallKind = z.infer<typeof CallKind>;

export const Via = named("Via", z.enum(["vars", "params", "input", "loop"]));
export type Via = z.infer<typeof Via>;

export const WriteKind = named(
  "WriteKind",
  z.enum(["set_fact", "register", "include_vars", "include_defaults", "cacheable", "delegated", "set"]),
);
export type WriteKind = z.infer<typeof WriteKind>;

export const Status = named("Status", z.enum(["ok", "skipped", "failed", "ignored", "unreachable"]));
export type Status = z.infer<typeof Status>;

/** The start of a value as text, or null where it may be secret. */
export const Preview = z.nullable(z.string());
export const Shown = named("Shown", z.object({ name: z.string(), preview: Preview }));
export type Shown = z.infer<typeof Shown>;
export const ShownArgument = z.extend(Shown, { via: Via });
export type ShownArgument = z.infer<typeof ShownArgument>;

/**
 * Equal for equal values of one name, unless they are very large. Its key is made for one run and never recorded, so a
 * fingerprint cannot be used to try guesses at a value.
 */
export const Fingerprint = z.optional(z.string());

/** What the sidecar knows of a value in order to compare it with another. */
export const Comparable = {
  fingerprint: Fingerprint,
  /** It is a mapping, and `hash_behaviour` merges it with the mappings that it outranks. */
  merges: z.optional(z.boolean()),
};

/** The places where variables are written down, lowest precedence first. Ansible interleaves the inventory's. */
export const SourceKind = named(
  "SourceKind",
  z.enum([
    "spec defaults",
    "role defaults",
    "inventory group",
    "group_vars",
    "inventory host",
    "host_vars",
    "vars plugin",
    "add_host",
    "cached facts",
    "facts",
    "play vars",
    "vars_files",
    "role vars",
    "block vars",
    "task vars",
    "include params",
    "loop",
    "extra vars",
  ]),
);
export type SourceKind = z.infer<typeof SourceKind>;
export const SourceId = z.int();

/** One name in a source. `place` is `file:line`, or as much of that as Ansible knows; only a trace needs it. */
export const Entry = named(
  "SourceEntry",
  z.object({ name: z.string(), place: z.optional(z.string()), preview: z.optional(Preview), ...Comparable }),
);
export type Entry = z.infer<typeof Entry>;

/** One use of a name by a template or a condition. */
export const Read = named(
  "Read",
  z.object({
    name: z.string(),
    /** The index of the earlier read whose value holds the template that made this one. */
    via: z.optional(z.int()),
    /** It was read through `hostvars`, of this host. */
    host: z.optional(z.string()),
    /** `name` is a regular expression, and the names that match it were listed. */
    lists: z.optional(z.boolean()),
    /** The listing took the values of those names too. */
    withValues: z.optional(z.boolean()),
    /** It only asked whether the name is defined. */
    onlyTested: z.optional(z.boolean()),
    /** Ansible made it while it loaded the play or a file, so no fact could answer it. */
    whileLoading: z.optional(z.boolean()),
    /** Of the value that answered, or empty if that holds a template or is very large. It is not recorded. */
    written: Fingerprint,
    /** Of what those templates gave, or of the constant that `| default` put in place of an undefined name. */
    evaluated: Fingerprint,
    /** A keyword made it that is written outside the task: `depth` calls down, and with `onCall` on the next call. */
    keyword: z.optional(
      named("Keyword", z.object({ depth: z.int(), onCall: z.boolean(), isWhen: z.boolean() })),
    ),
  }),
);
export type Read = z.infer<typeof Read>;

/** A plugin that was handed a task's variables, and whose reads of them cannot be seen. */
export const Unfollowed = named("Unfollowed", z.object({ kind: z.enum(["action", "lookup"]), name: z.string() }));
export type Unfollowed = z.infer<typeof Unfollowed>;

export const Differences = z.enum(["warn", "error", "ignore"]);
export type Differences = z.infer<typeof Differences>;

/** What holds for a call: its role's manifest, the settings and its own options, put together. */
export const Policy = z.object({
  level: Level,
  /** What set the level. */
  by: z.enum(["call", "manifest", "setting", "default"]),
  hasManifest: z.boolean(),
  exports: Names,
  locals: Names,
  public: Names,
  inherits: Names,
  differences: Differences,
  usesSpec: z.boolean(),
  keepsRegistered: z.boolean(),
});
export type Policy = z.infer<typeof Policy>;

export const RoleSource = named(
  "RoleSource",
  z.object({
    name: z.string(),
    path: z.string(),
    /** The files in `meta/`; those that could be a manifest carry their bytes in base64. */
    meta: z.array(named("MetaFile", z.object({ file: z.string(), content: z.nullable(z.string()) }))),
  }),
);
export type RoleSource = z.infer<typeof RoleSource>;

/** The keywords that treat one of localscope's own calls as a single task. */
export const CallKeyword = named(
  "CallKeyword",
  z.enum(["changed_when", "failed_when", "retries", "until", "delay", "break_when", "ignore_errors", "notify"]),
);
export type CallKeyword = z.infer<typeof CallKeyword>;

/** A call as it is written, for all the hosts that make it. */
export const Declaration = z.object({
  id: CallId,
  parent: z.nullable(CallId),
  kind: CallKind,
  place: z.string(),
  /** Which pass of a loop it is. */
  index: z.int(),
  /** Equal within a play for calls that have the same task, options and loop items. Traces of version 2 lack it. */
  variant: z.optional(z.int()),
  entryPoint: z.string(),
  scope: z.nullable(Level),
  exports: Names,
  wrapsItself: z.boolean(),
  public: z.boolean(),
  /** Its position among the play's roles, if stock Ansible lends its defaults and vars to the whole play. */
  lendsAt: z.nullable(z.int()),
  allowDuplicates: z.boolean(),
  /** Equal for calls that Ansible would take for duplicates, arguments aside. */
  identity: z.string(),
  handlers: z.enum(["none", "named", "listening"]),
  hasTemplatedArguments: z.boolean(),
  arguments: z.array(named(
    "WrittenArgument",
    z.extend(ShownArgument, {
      /** It has a `default` or a test of `defined`, so a name that is missing does not make it fail. */
      forgiving: z.boolean(),
      /** The line of its own key, where that is known. */
      place: z.optional(z.string()),
      ...Comparable,
    }),
  )),
  /** The role's own defaults and vars. */
  sources: z.array(SourceId),
  /** The `vars` of the caller's blocks and includes around it, outermost first. */
  around: z.array(SourceId),
  /** The options of its entry point in `argument_specs`, with their aliases. Null if it has none. */
  options: z.nullable(Names),
  hasSpecs: z.boolean(),
  keywords: z.array(CallKeyword),
  registers: z.boolean(),
});
export type Declaration = z.infer<typeof Declaration>;
