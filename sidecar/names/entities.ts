/** What the index holds: the places where a project's text defines and reads names, and what it cannot show. */
import type { SourceKind, WriteKind } from "../protocol/mod.ts";
import { type JinjaInclude, type JinjaRead, type Known, type Shape, UNKNOWN } from "./jinja/mod.ts";
import type { Spelling } from "./parse/spelling.ts";
import type { SourceFile } from "./source_file.ts";

export interface Place {
  file: SourceFile;
  offset: number;
}

export interface Read extends Omit<JinjaRead, "offset"> {
  place: Place;
  /** Only for a computed name. */
  spelling?: Spelling;
}

/** A template file that is rendered, by the `template` action or from inside another template. */
export interface Render extends Omit<JinjaInclude, "offset"> {
  place: Place;
  /** Only for a computed file. */
  spelling?: Spelling;
}

/** What evaluating a value takes. */
export interface Uses {
  reads: Read[];
  renders: Render[];
}

export type DefinitionKind = SourceKind | WriteKind | "argument";

export interface Definition {
  /** A name, or a glob where the name is computed. */
  name: string;
  kind: DefinitionKind;
  place: Place;
  uses: Uses;
  /** The group or host whose variable it is, or the role that it belongs to or is passed to. */
  owner?: string;
  /** Its value has a YAML anchor, so the name may be there only to hold that. */
  isAnchored?: boolean;
  /** What its value may be. Missing where only a run can tell. */
  shapes?: (known: Known) => Shape[];
  /** Only for a computed name. */
  spelling?: Spelling;
}

export type GapKind =
  | "missing role"
  | "computed role"
  | "missing file"
  | "vaulted file"
  | "unreadable file"
  | "computed file"
  | "unknown template"
  | "computed definition"
  | "computed read"
  | "dynamic inventory"
  | "module facts"
  | "too large";

/** Something that a run could define or read, and that the text does not show. */
export interface Gap {
  kind: GapKind;
  /** The role, the file, the module, or the glob of names. */
  subject: string;
  place: Place;
  /** It stands for tasks or a template that a run can find, and of which nothing is known. They may read any name. */
  isAnywhere?: boolean;
  /** It stands for a file of variables that belongs to a role, and whose names are unknown. */
  setsAnything?: boolean;
}

export const NO_USES: Uses = { reads: [], renders: [] };

export function joinUses(all: Uses[]): Uses {
  const some = all.filter((each) => each !== NO_USES);
  if (some.length <= 1) return some[0] ?? NO_USES;
  return { reads: some.flatMap((each) => each.reads), renders: some.flatMap((each) => each.renders) };
}

const INVENTORY_KINDS = ["inventory group", "inventory host", "group_vars", "host_vars"];

export function isFromInventory({ kind }: { kind: string }): boolean {
  return INVENTORY_KINDS.includes(kind);
}

export function isFromPlay({ kind }: { kind: string }): boolean {
  return kind === "play vars" || kind === "vars_files";
}

/** Whether a name or a file has a computed part. */
export function isComputed(name: string): boolean {
  return name.includes("*");
}

export function mayBeMapping({ shapes }: Definition): boolean {
  const isMapping = (shape: Shape) => typeof shape === "string" ? shape === UNKNOWN : shape.kind === "mapping";
  return shapes?.(() => undefined).some(isMapping) ?? true;
}

/** Whether a glob says anything of the names that it stands for. */
export function hasFixedPart(glob: string): boolean {
  return /[^*_]/.test(glob);
}

const SETTLED_KINDS: DefinitionKind[] = ["set_fact", "register", "cacheable", "delegated", "add_host"];

/** Whether reading the variable reads others. A fact's value was evaluated when it was set, so it does not. */
export function isLazy({ kind, uses }: Definition): boolean {
  return uses.reads.length + uses.renders.length > 0 && !SETTLED_KINDS.includes(kind);
}
