/** Where a task stands in a play, as far as that decides what its reads find. */
import type { Frame } from "../../model/scope/frame.ts";
import type { Source } from "../../model/scope/sources.ts";
import type { Gap } from "../entities.ts";
import type { Role } from "../link/role.ts";
import type { Play } from "../parse/playbook.ts";
import type { Task } from "../parse/tasks.ts";
import type { SourceFile } from "../source_file.ts";
import { Followed } from "./followed.ts";

/** A stretch of tasks that runs whole or not at all, as under one `when`. */
export class Branch {
  constructor(readonly parent: Branch | null) {}

  /** Whether the tasks of `other` have run whenever this branch does. */
  isWithin(other: Branch): boolean {
    return this === other || (this.parent?.isWithin(other) ?? false);
  }
}

/** One run of a playbook from top to bottom, or of a role that no playbook calls. */
export interface Run {
  /** Null for such a role. */
  playbook: SourceFile | null;
  /** It is a playbook, and no test: it shows how the project's roles are called. */
  isRealUse: boolean;
  /** The files that it loads. */
  files: Set<SourceFile>;
  /** The tasks that may load each file of variables. */
  loaders: Map<SourceFile, Set<Task>>;
  /** The names and globs of the facts that its modules return, as `package_facts` does. */
  facts: Set<string>;
  gaps: Set<Gap>;
}

export interface Context {
  run: Run;
  play: Play | null;
  playbookDirectory: string;
  frame: Frame | null;
  /** The roles that lead here, innermost first. */
  roles: Role[];
  /** The task files that lead here, innermost first. */
  files: SourceFile[];
  /** The `vars` and loop variables of the task, and of the blocks and includes around it in its call. */
  sources: Source[];
  /** The names that a `when` around it has shown to be defined. */
  guards: string[];
  branch: Branch;
  /** The branch of the nearest dynamic include. A task that is skipped within it still registers its result. */
  includedIn: Branch;
  /** Some `when`, loop or handler may keep it from running. */
  isConditional: boolean;
  /** A computed name may or may not lead here. Such a place can answer a read, but is never held against one. */
  isGuess: boolean;
  followed: Followed;
}

export function withSources(context: Context, sources: Source[]): Context {
  if (sources.length === 0) return context;
  const followed = new Followed(context.followed, sources.flatMap(({ names }) => [...names.keys()]));
  return { ...context, sources: [...context.sources, ...sources], followed };
}

export function withGuards(context: Context, guards: string[]): Context {
  if (guards.length === 0) return context;
  return { ...context, guards: [...context.guards, ...guards], followed: new Followed(context.followed, guards) };
}

export function conditional(context: Context): Context {
  return { ...context, branch: new Branch(context.branch), isConditional: true };
}
