/** What the command hands to the page. Its text is already worded, so the browser only lays it out. */
import type { Level } from "../../protocol/mod.ts";

/** Stands for the play where a role's name is expected. */
export const PLAY = "(play)";

export type RunState = "live" | "ended" | "cut off";
/** Indexes into `PageData.hosts`. */
export type Hosts = number[];

/** One line about a call. `values` has one member unless the hosts differ; null stands for all of them. */
export interface Detail {
  section: "Arguments" | "Facts" | "Unset" | "Result" | "Changed by scope" | "Handlers" | "Tasks";
  name: string;
  note: string;
  place: string;
  values: { text: string; hosts: Hosts | null }[];
}

export interface CallRow {
  kind: "hosts" | "play" | "call";
  depth: number;
  name: string;
  /** Its index in `PageData.groups`. */
  group: number;
  /** Its level, and what else sets it apart. */
  traits: string[];
  place: string;
  status: string;
  /** In milliseconds, from the first host's start to the last host's end. */
  start: number;
  end: number;
  /** The longest that a host took. */
  duration: number;
  /** Indexes into `PageData.details`. */
  details: number[];
  omitted: number;
}

export interface DefinitionRow {
  text: string;
  value: string;
  place: string;
  verdict: string;
  remarks: string;
}

export interface ReaderRow {
  text: string;
  place: string;
  route: string;
  /** Counts from 1. Null where the name was undefined. */
  definition: number | null;
}

export interface Variable {
  name: string;
  isRead: boolean;
  /** One for each set of hosts that look alike. `readers` is an index into `PageData.readers`. */
  cases: { hosts: Hosts; definitions: DefinitionRow[]; readers: number; caveat: string }[];
}

/** Lines for the manifest of `role`. */
export interface Advice {
  role: string;
  file: string;
  lines: string[];
}

export interface Blocker {
  name: string;
  place: string;
  why: string;
}

export interface Role {
  name: string;
  levels: Level[];
  /** Null where there is no prediction for it. */
  plan: Plan | null;
}

export interface Plan {
  /** What gave the role another scope, so that it was not tried as private. */
  keptBy: "manifest" | "call" | null;
  advice: Advice[];
  blockers: Blocker[];
  /** A sentence for each listed name that may keep a bug. */
  doubts: string[];
}

export interface ArrowName {
  name: string;
  kind: string;
  definedAt: string;
  readAt: string[];
  /** Scope kept the value from the reader in this run. */
  isCut: boolean;
  /** The text shows that it can be read, and the run did not read it. */
  isFromTextOnly: boolean;
}

export interface Arrow {
  reader: string;
  holder: string;
  names: ArrowName[];
  advice: Advice[];
  blockers: Blocker[];
  /** The lines that let its names through already. */
  listed: string[];
  /** Those of its two roles that have to stay plain. */
  plain: string[];
}

export interface Notice {
  kind: "finding" | "warning" | "error" | "difference";
  title: string;
  name: string;
  lines: string[];
  hosts: Hosts;
  reader: string;
  /** Null where no other role is involved. */
  holder: string | null;
}

/** A sentence about the project's text. `place` may be empty. */
export interface Remark {
  place: string;
  text: string;
}

export interface PageData {
  playbook: string;
  /** Null for a playbook that has not been run. */
  recorded: { run: string; ansible: string; started: number } | null;
  duration: number;
  /** What the page lacks, and why. */
  caveats: string[];
  hasReads: boolean;
  /** Whether the project's text was found. */
  hasText: boolean;
  hosts: string[];
  groups: Hosts[];
  calls: CallRow[];
  details: Detail[];
  variables: Variable[];
  readers: ReaderRow[][];
  roles: Role[];
  arrows: Arrow[];
  /** How many roles can be private, and what that rests on. Empty if nothing is predicted. */
  verdict: string;
  notices: Notice[];
  /** What `check` finds. */
  problems: (Remark & { rule: string })[];
  /** What will go otherwise than on stock Ansible once the roles are private. */
  changes: (Remark & { kind: string; role: string })[];
  /** What could not be judged. */
  gaps: Remark[];
}
