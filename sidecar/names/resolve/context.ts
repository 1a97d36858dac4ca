/** Where a task stands in a play, as far as that decides what its reads find. */
import type { Frame } from "../../model/scope/frame.ts";
import type { Source } from "../../model/scope/sources.ts";
import type { Gap, Uses } from "../entities.ts";
import type { Role } from "../link/role.ts";
import type { Play } from "../parse/playbook.ts";
import type { Task } from "../parse/tasks.ts";
import type { SourceFile } from "../source_file.ts";
import { Branch } from "./branch.ts";
import { Followed } from "./followed.ts";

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
  /** The `import_role` tasks that Ansible loads with each play. Their roles lend their variables from its start. */
  imports: Map<Play, Set<Task>>;
  /** The names and globs of the facts that its modules return, as `package_facts` does. */
  facts: Set<string>;
  gaps: Set<Gap>;
}

/** A call that the walk is inside of. */
export interface Entered {
  frame: Frame;
  /** Where the call is made, with its own `vars` and loop variable. */
  caller: Context;
  /** How many writes had been made when it began. */
  writesBefore: number;
  /** The branch of its first task. */
  branch: Branch;
  /** It is static and has a `when`, its own or an inherited one. On stock Ansible its skipped tasks still register. */
  canBeSwitchedOff: boolean;
  /** Ansible skips it if its role has already run in the play. */
  isRunOnce: boolean;
}

export interface Context {
  run: Run;
  play: Play | null;
  playbookDirectory: string;
  /** Null for a play's own keywords. */
  task: Task | null;
  frame: Frame | null;
  /** The calls that lead here, outermost first, so that the one of depth `n` is at `n - 1`. */
  calls: Entered[];
  /** The roles that lead here, innermost first. */
  roles: Role[];
  /** The task files that lead here, innermost first. */
  files: SourceFile[];
  /** The `vars` and loop variables of the task, and of the blocks and includes around it in its call. */
  sources: Source[];
  /** The names that a `when` around it has shown to be defined. */
  guards: string[];
  /** The `when` of the blocks and imports around it, back to the last call that has decided its own. */
  conditions: Uses[];
  /** The other keywords that it inherits, each with the depth of the call that it is written in. */
  keywords: { uses: Uses; depth: number }[];
  tags: string[];
  branch: Branch;
  /** The branch of the nearest dynamic include. A task that is skipped within it still registers its result. */
  includedIn: Branch;
  /** Some dynamic include leads here. */
  isDynamic: boolean;
  isHandler: boolean;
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

/** `condition` is equal for branches that are taken together. */
export function conditional(context: Context, condition?: string): Context {
  return { ...context, branch: new Branch(context.branch, condition), isConditional: true };
}

export function asHandler(context: Context): Context {
  const inBranch = conditional(context);
  return { ...inBranch, includedIn: inBranch.branch, isHandler: true, followed: new Followed() };
}
