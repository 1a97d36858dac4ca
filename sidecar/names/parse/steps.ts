/** What a task brings into the play besides its own work: a role, a task file, or a file of variables. */
import { type Definition, isComputed, type Place } from "../entities.ts";
import type { SourceFile } from "../source_file.ts";
import { type Action, FREE_FORM, optionOf } from "./action.ts";
import { knownInTask, loopOf } from "./loops.ts";
import { type Spelling, spellingOf } from "./spelling.ts";
import type { Task } from "./tasks.ts";
import { definitionsOf, globOf, isTemplate } from "./values.ts";
import { entriesOf, isTrue, itemsOf, type Mapping, textOf, textsIn, valueAt, type Yaml } from "./yaml_tree.ts";

export interface Block {
  kind: "block";
  tasks: Task[];
  rescue: Task[];
  always: Task[];
}

/** A call of a role, or of a task file as a function. A role that wraps itself has no targets. */
export interface CallStep extends Targets {
  kind: "role" | "dependency" | "import" | "include" | "function" | "tasks";
  place: Place;
  /** `tasks_from` and its kin, by the role's folder. */
  from: Partial<Record<"tasks" | "vars" | "defaults" | "handlers", string>>;
  /** Role parameters, or the members of `input`. The task's `vars` are arguments too. */
  parameters: Definition[];
  /** A template gives the options or the input, so there may be more arguments. */
  isOpen: boolean;
  isPublic: boolean;
  checksSpec: boolean;
  scope?: string;
  exports: string[];
}

export interface FileStep extends Targets {
  kind: "include_tasks" | "import_tasks" | "include_vars" | "include_defaults";
  isDirectory: boolean;
  /** It picks among the files that are there, as `first_found` does, so a name that fits none is no sign of a gap. */
  isSearch: boolean;
  /** `include_vars` puts the file's variables under one name, so they are no variables of their own. */
  isNamed: boolean;
  /** It merges its mappings into those that were loaded before. */
  merges: boolean;
}

export type Step = Block | CallStep | FileStep;

/** A path with `*` for each computed part, in which the two directories that the index knows are kept. */
export function pathGlobOf(text: string): string {
  const marked = text.replace(/\{\{-?\s*(role_path|playbook_dir)\s*(?:\|\s*(?:realpath|string)\s*)?-?\}\}/g, "\0$1\0");
  return globOf(marked).replace(/\0(\w+)\0/g, "{{ $1 }}");
}

export interface Targets {
  /** The roles or files that it may mean, as paths with `*` for each computed part. */
  targets: string[];
  /** Only if some part is computed. */
  spelling?: Spelling;
}

/** What an option can name, as far as the task's own text shows. */
export function targetsOf(option: Yaml | undefined, task: Mapping): Targets {
  const written = textOf(option);
  if (written === undefined) return { targets: ["*"] };
  if (!isTemplate(written)) return { targets: [written.trim()] };
  const spelling = spellingOf(written);
  const targets = spelling(knownInTask(task));
  return targets.some(isComputed) ? { targets, spelling } : { targets };
}

/** The files that `first_found` picks from, where the task has them written out under `files` and `paths`. */
function searchedBy(task: Mapping): string[] {
  const options = [...itemsOf(loopOf(task)?.value), ...entriesOf(valueAt(task, "vars")).map(({ value }) => value)];
  return options.flatMap((each) => {
    const [files = [], paths = []] = ["files", "paths"].map((key) => textsIn(valueAt(each, key)));
    const directories = paths.length > 0 ? paths.map(({ value }) => value.replace(/\/?$/, "/")) : [""];
    return directories.flatMap((directory) => files.map(({ value }) => pathGlobOf(directory + value)));
  });
}

function roleStep(file: SourceFile, task: Mapping, action: Action, kind: CallStep["kind"]): CallStep {
  const target = kind === "tasks" ? optionOf(action, "file", FREE_FORM) : optionOf(action, "name", "role", FREE_FORM);
  const { targets, spelling } = target ? targetsOf(target, task) : { targets: [] } as Targets;
  const input = action.isOurs ? optionOf(action, "input") : undefined;
  const from: CallStep["from"] = {};
  for (const folder of ["tasks", "vars", "defaults", "handlers"] as const) {
    const written = textOf(optionOf(action, `${folder}_from`));
    if (written !== undefined) from[folder] = globOf(written);
  }
  const validation = optionOf(action, "rolespec_validate");
  const isPublic = optionOf(action, "public");
  return {
    kind,
    place: file.at(task.start),
    targets,
    spelling,
    from,
    parameters: definitionsOf(file, input, "argument", targets[0]),
    isOpen: input?.kind === "text",
    isPublic: isTrue(isPublic),
    checksSpec: validation === undefined || isTrue(validation),
    scope: textOf(optionOf(action, "scope")),
    exports: itemsOf(optionOf(action, "exports")).flatMap((each) => textsIn(each)).map(({ value }) => globOf(value)),
  };
}

export function stepOf(file: SourceFile, task: Mapping, action: Action): Step | null {
  const fileStep = (kind: FileStep["kind"]): FileStep => {
    const isSearch = /first_found|fileglob/.test(file.text.slice(task.start, task.end));
    const searched = isSearch ? searchedBy(task) : [];
    const targets = searched.length > 0
      ? { targets: searched }
      : targetsOf(optionOf(action, "file", "dir", FREE_FORM), task);
    const merges = textOf(optionOf(action, "hash_behaviour")) === "merge";
    return {
      kind,
      ...targets,
      isSearch,
      merges,
      isDirectory: action.options.has("dir"),
      isNamed: action.options.has("name"),
    };
  };
  switch (action.name) {
    case "include_role":
      return roleStep(file, task, action, action.isOurs ? "function" : "include");
    case "import_role":
      return roleStep(file, task, action, "import");
    case "include":
    case "include_tasks":
      return action.isOurs ? roleStep(file, task, action, "tasks") : fileStep("include_tasks");
    case "import_tasks":
    case "include_vars":
    case "include_defaults":
      return fileStep(action.name);
    default:
      return null;
  }
}
