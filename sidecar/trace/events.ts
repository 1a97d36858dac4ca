/** The lines of a trace. A change to them needs a new TRACE_VERSION, and a reader that still opens the old one. */
import * as z from "zod/mini";
import {
  CallId,
  CallKind,
  Comparable,
  Declaration,
  Entry,
  Level,
  Names,
  Policy,
  Read,
  Shown,
  ShownArgument,
  SourceId,
  SourceKind,
  Status,
  Unfollowed,
  WriteKind,
} from "../protocol/mod.ts";

export const TRACE_FORMAT = "localscope-trace";
export const TRACE_VERSION = 3;

export const Header = z.object({
  format: z.literal(TRACE_FORMAT),
  version: z.int(),
  localscope: z.string(),
  ansible: z.string(),
  run: z.string(),
  /** As they were typed, joined by spaces. */
  playbook: z.string(),
  /** From version 3: their absolute paths, and the run's inventories as paths or lists of hosts. */
  playbooks: z.optional(Names),
  inventories: z.optional(Names),
  /** Milliseconds since 1970. */
  started: z.number(),
});
export type Header = z.infer<typeof Header>;

/** Milliseconds since the start. */
const t = z.number();
/** A frame's serial number, unique in the run; null stands for the play. */
const FrameId = z.nullable(z.int());
const CallFields = { t, host: z.string(), role: z.string(), level: Level, kind: CallKind, place: z.string() };

/** Version 1 has no such field. */
const since2 = z.optional;
/** Versions 1 and 2 have no such field. */
const since3 = z.optional;

/** The definition that answered a read. */
export const Answer = z.object({
  /** `unknown`: the task got a value that none of the known definitions has. */
  kind: z.union([SourceKind, WriteKind, z.enum(["argument", "magic", "unknown"])]),
  /** The role that defines it, is passed it or wrote it. Null for the play and the inventory. */
  role: z.nullable(z.string()),
  place: z.string(),
  source: z.optional(SourceId),
  /** For an argument or a write: the frame of that call. */
  frame: z.optional(z.int()),
  /** The `id` of the `write` event. */
  write: z.optional(z.int()),
});
export type Answer = z.infer<typeof Answer>;

/** Why a read gives something else than it would on stock Ansible. */
export const Cause = z.enum(["hidden", "replaced", "outranked", "at-the-call", "when"]);
export type Cause = z.infer<typeof Cause>;

export const TraceEvent = z.discriminatedUnion("event", [
  z.object({
    event: z.literal("play"),
    t,
    name: z.string(),
    hostCount: z.optional(z.int()),
    vars: Names,
    extra: Names,
  }),
  /** A file or a `vars` that defines names. `owner` is the role, group or host that it is for. */
  z.object({
    event: z.literal("source"),
    t,
    id: SourceId,
    kind: SourceKind,
    owner: z.string(),
    entries: z.array(Entry),
  }),
  /** The sources that a host has wherever it is in this play, lowest precedence first. A later one replaces it. */
  z.object({
    event: z.literal("sources"),
    t,
    host: z.string(),
    sources: z.array(SourceId),
    /** The groups that the host is in now. */
    groups: since3(Names),
  }),
  /** A call is first met in this batch, before any host enters it. */
  z.object({ event: z.literal("call"), t, role: z.string(), path: z.string(), policy: Policy, ...Declaration.shape }),
  z.object({ event: z.literal("role"), t, role: z.string(), path: z.string(), defaults: Names, reads: Names }),
  z.object({
    event: z.literal("enter"),
    ...CallFields,
    frame: z.int(),
    parent: FrameId,
    arguments: z.array(z.extend(ShownArgument, { place: since3(z.string()), ...Comparable })),
    callerReads: Names,
    call: since2(CallId),
    /** Its own tasks were skipped, since it had run before. */
    duplicate: since2(z.boolean()),
  }),
  z.object({
    event: z.literal("skip"),
    ...CallFields,
    parent: FrameId,
    reason: z.enum(["skip", "duplicate", "refuse"]),
  }),
  z.object({
    event: z.literal("task"),
    t,
    host: z.string(),
    frame: FrameId,
    role: z.nullable(z.string()),
    name: z.string(),
    place: z.string(),
    /** Version 1's guess, from the task's text. From version 2 it is empty, and `read` events follow. */
    reads: Names,
    call: since2(z.nullable(CallId)),
    handler: since2(z.boolean()),
  }),
  /** What a task, or a call's condition, has read. It comes before the task's writes. */
  z.object({
    event: z.literal("read"),
    t,
    host: z.string(),
    frame: FrameId,
    role: z.nullable(z.string()),
    call: z.nullable(CallId),
    place: z.string(),
    /** The `vars` of the task and of the blocks and includes around it in its call, outermost first. */
    sources: z.array(SourceId),
    /** The role that the task calls. */
    callee: z.optional(z.object({ name: z.string(), path: z.string() })),
    /** `by` is null where the name was undefined. `merged` are the mappings that Ansible merged beneath it. */
    reads: z.array(z.extend(Read, { by: z.nullable(Answer), merged: since3(z.array(Answer)) })),
  }),
  /** A task has handed its variables to a plugin whose reads cannot be seen. There is one for each plugin and place. */
  z.object({
    event: z.literal("unfollowed"),
    t,
    host: z.string(),
    role: z.nullable(z.string()),
    place: z.string(),
    ...Unfollowed.shape,
  }),
  /** A read that scope has changed: once for each name and place, whether or not the user was told. */
  z.object({
    event: z.literal("difference"),
    t,
    host: z.string(),
    name: z.string(),
    role: z.nullable(z.string()),
    place: z.string(),
    cause: Cause,
    /** What stock Ansible would have read. */
    stock: z.nullable(Answer),
    told: z.enum(["warn", "error", "ignore"]),
    message: z.string(),
  }),
  z.object({ event: z.literal("done"), t, host: z.string(), status: Status }),
  z.object({
    event: z.literal("write"),
    t,
    host: z.string(),
    frame: FrameId,
    role: z.nullable(z.string()),
    place: z.string(),
    kind: WriteKind,
    ...Shown.shape,
    /** The frames that hold the value. */
    own: z.array(z.int()),
    /** The frames in which the name now stands for that value. */
    follow: z.array(z.int()),
    hostWide: z.boolean(),
    id: since2(z.int()),
    call: since2(z.nullable(CallId)),
    /** Ansible keeps it with what `include_vars` has loaded. */
    included: since2(z.boolean()),
    /** The places in the loaded files that define it. The last one gave the value. */
    loadedFrom: since3(Names),
    /** The task's own `hash_behaviour` has merged it into the value that the name had before. */
    wasMerged: since3(z.boolean()),
    ...Comparable,
  }),
  /** `localscope.core.unset` has removed a name, from the frame `from` or with null from the host. */
  z.object({
    event: z.literal("unset"),
    t,
    host: z.string(),
    frame: FrameId,
    role: z.nullable(z.string()),
    call: z.nullable(CallId),
    place: z.string(),
    name: z.string(),
    from: FrameId,
  }),
  z.object({
    event: z.literal("leave"),
    t,
    host: z.string(),
    frame: z.int(),
    status: z.enum(["ok", "failed", "unreachable"]),
    changed: z.boolean(),
    result: z.array(Shown),
  }),
  z.object({ event: z.literal("end"), t }),
]);
export type TraceEvent = z.infer<typeof TraceEvent>;
export type EventOf<Name extends TraceEvent["event"]> = Extract<TraceEvent, { event: Name }>;

/** An event as the scope model makes it, before it is given its time. */
export type Happening = TraceEvent extends infer Each ? Each extends unknown ? Omit<Each, "t"> : never : never;
