/** The lines of a trace. A change to them needs a new TRACE_VERSION, and a reader that still opens the old one. */
import * as z from "zod/mini";
import { CallKind, Level, Shown, ShownArgument, Status, WriteKind } from "../protocol.ts";

export const TRACE_FORMAT = "localscope-trace";
export const TRACE_VERSION = 1;

export const Header = z.object({
  format: z.literal(TRACE_FORMAT),
  version: z.int(),
  localscope: z.string(),
  ansible: z.string(),
  run: z.string(),
  playbook: z.string(),
  /** Milliseconds since 1970. */
  started: z.number(),
});
export type Header = z.infer<typeof Header>;

const Names = z.array(z.string());
/** Milliseconds since the start. */
const t = z.number();
/** A frame's serial number, unique in the run; null stands for the play. */
const FrameId = z.nullable(z.int());
const CallFields = { t, host: z.string(), role: z.string(), level: Level, kind: CallKind, place: z.string() };

export const TraceEvent = z.discriminatedUnion("event", [
  z.object({ event: z.literal("play"), t, name: z.string(), vars: Names, extra: Names }),
  z.object({ event: z.literal("role"), t, role: z.string(), path: z.string(), defaults: Names, reads: Names }),
  z.object({
    event: z.literal("enter"),
    ...CallFields,
    frame: z.int(),
    parent: FrameId,
    arguments: z.array(ShownArgument),
    callerReads: Names,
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
    reads: Names,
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
    /** The frames in which the name now stands for the host-wide value. */
    follow: z.array(z.int()),
    hostWide: z.boolean(),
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
