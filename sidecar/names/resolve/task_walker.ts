/** Goes through a play's tasks, into the files that they include. `CallWalker` takes over where a role is called. */
import type { SourceKind, WriteKind } from "../../protocol/mod.ts";
import { MODULE_FACTS } from "../ansible_names.ts";
import { type Definition, type Gap, isComputed, NO_USES, type Place } from "../entities.ts";
import { cached } from "../library.ts";
import { looksLikeYaml } from "../link/disk.ts";
import type { Role } from "../link/role.ts";
import type { FileStep } from "../parse/steps.ts";
import type { Task } from "../parse/tasks.ts";
import type { SourceFile } from "../source_file.ts";
import { CallWalker } from "./call_walker.ts";
import { Branch, conditional, type Context, withGuards, withSources } from "./context.ts";
import { DIRECTLY, type Resolver } from "./resolver.ts";
import { filesFor, type Subfolder } from "./search_paths.ts";

export const MAX_TASKS_IN_RUN = 500_000;
export const MAX_INCLUDE_DEPTH = 100;

export class TaskWalker {
  /** Every name that some task of the run sets. */
  readonly written = new Set<string>();
  readonly #calls: CallWalker;
  /** The files that a computed name has led to, for each call. Once is enough, and more could take without end. */
  readonly #guessed = new Map<Context["frame"], Set<SourceFile>>();
  #tasksWalked = 0;

  constructor(readonly resolver: Resolver) {
    this.#calls = new CallWalker(resolver, this);
  }

  /** The roles under `roles:` lend their variables from the start of the play. The function that is returned runs them. */
  beginPlay(roles: Task[], context: Context): () => void {
    this.#calls.beginPlay(roles, context);
    return () => this.walk(roles, context);
  }

  callAlone(role: Role, context: Context): void {
    this.#calls.callAlone(role, context);
  }

  walk(tasks: Task[], context: Context): void {
    for (const task of tasks) {
      if (++this.#tasksWalked <= MAX_TASKS_IN_RUN && context.files.length <= MAX_INCLUDE_DEPTH) {
        this.#task(task, context);
      } else return this.resolver.meetGap({ kind: "too large", subject: "", place: task.place }, context);
    }
  }

  walkFile(file: SourceFile, context: Context): void {
    if (context.files.includes(file)) return this.resolver.meetRecursion(context);
    if (context.isGuess) {
      const guessed = this.#guessed.get(context.frame) ?? new Set();
      if (guessed.has(file)) return;
      this.#guessed.set(context.frame, guessed.add(file));
    }
    const tasks = this.resolver.project.library.tasks(file);
    this.noteIfUnreadable(file, context);
    this.walk(tasks, { ...context, files: [file, ...context.files] });
  }

  /** Call it once the file has been parsed. */
  noteIfUnreadable(file: SourceFile, context: Context): void {
    context.run.files.add(file);
    const gap = { subject: file.path, place: file.at(0) };
    if (file.isVaulted) this.resolver.meetGap({ kind: "vaulted file", ...gap }, context);
    else if (file.fault) this.resolver.meetGap({ kind: "unreadable file", ...gap }, context);
  }

  #withVariables(context: Context, lists: [Definition[], SourceKind][]): Context {
    const added = lists.filter(([list]) => list.length > 0).map(([list, kind]) =>
      this.resolver.model.table.of(list, kind)
    );
    return withSources(context, added);
  }

  #underCondition(task: Task, context: Context): Context {
    const guarded = withGuards(context, task.when.definedIfTrue);
    return task.hasCondition || task.hasLoop ? conditional(guarded) : guarded;
  }

  #task(task: Task, outer: Context): void {
    const { step } = task;
    const kindOfVars = step?.kind === "include_tasks" ? "include params" : "task vars";
    const own = this.#withVariables(outer, [[task.vars, kindOfVars], [task.loopVariables, "loop"]]);
    const inner = this.#underCondition(task, own);
    // What is written on a block or a static call is evaluated by each task inside, which has more variables.
    const isInherited = step !== null && ["block", "role", "dependency", "import", "import_tasks"].includes(step.kind);
    const manner = {
      ...DIRECTLY,
      isGuess: isInherited || (step !== null && "parameters" in step && step.kind !== "include"),
    };
    this.resolver.use(task.when.uses, own, manner);
    this.resolver.use(task.title, inner, { ...DIRECTLY, isGuarded: true });
    this.resolver.use(task.uses, inner, manner);

    if (step?.kind === "block") {
      const block = step.rescue.length > 0 ? conditional(inner) : inner;
      this.#inherit(task, own);
      this.walk(step.tasks, block);
      this.walk(step.rescue, conditional(inner));
      this.walk(step.always, inner);
    } else if (step && "parameters" in step) this.#calls.call(task, step, { ...inner, sources: outer.sources }, inner);
    else if (step?.kind === "include_tasks" || step?.kind === "import_tasks") this.#include(task, step, inner);
    else if (step) this.#load(task, step, inner);

    for (const definition of task.writes) {
      const isSkippedToo = definition.kind === "register" && !outer.isGuess;
      this.write(definition, inner, isSkippedToo ? outer.includedIn : inner.branch);
    }
    this.#addModuleFacts(task, inner);
    if (task.afterwards !== NO_USES) this.resolver.use(task.afterwards, conditional(inner));
  }

  /** A block's `when` reads what its first task would, unless that task has variables of its own. */
  #inherit(task: Task, context: Context): void {
    const [first] = task.step?.kind === "block" ? task.step.tasks : [];
    const isPlain = first && first.step === null && first.vars.length === 0 && !first.hasLoop;
    if (isPlain) this.resolver.use(task.when.uses, context);
  }

  write(definition: Definition, context: Context, branch: Branch, kind = definition.kind): void {
    const { name, place } = definition;
    if (isComputed(name)) {
      context.run.gaps.add(this.resolver.outcomes.gap({ kind: "computed definition", subject: name, place }));
      return;
    }
    this.written.add(name);
    const isSure = !context.isGuess && kind !== "add_host" && kind !== "delegated";
    const writeKind = kind === "add_host" ? "delegated" : kind as WriteKind;
    this.resolver.model.write(definition, writeKind, context.frame, isSure ? branch : new Branch(null));
    this.resolver.dependents.noteWrite(name);
  }

  #addModuleFacts({ action, place }: Task, context: Context): void {
    const module = action.split(".").at(-1)!;
    const names = MODULE_FACTS.get(module);
    for (const name of names ?? []) context.run.facts.add(name);
    const gap: Gap = { kind: "module facts", subject: action, place };
    if (!names && /(_facts|_vars|^facter)$/.test(module) && module !== "include_vars") {
      context.run.gaps.add(this.resolver.outcomes.gap(gap));
    }
  }

  #find(
    step: Pick<FileStep, "targets" | "isDirectory" | "isSearch">,
    subfolder: Subfolder,
    place: Place,
    context: Context,
  ) {
    const { library, disk } = this.resolver.project;
    const { targets, isDirectory } = step;
    const paths = targets.flatMap((target) => {
      const found = filesFor({ target, subfolder, place, isDirectory }, context, disk);
      return isComputed(target) || isDirectory ? found.filter(looksLikeYaml) : found;
    });
    const mayBeAnywhere = !step.isSearch && targets.some((target) => /^\*(\/|$)/.test(target));
    if (mayBeAnywhere || (paths.length === 0 && !step.isSearch)) {
      const kind = targets.some(isComputed) ? "computed file" : "missing file";
      this.resolver.meetGap({ kind, subject: targets[0] ?? "*", place }, context);
    }
    return [...new Set(paths.map((path) => library.file(path)))];
  }

  findTasks(targets: string[], place: Place, context: Context): SourceFile[] {
    return this.#find({ targets, isDirectory: false, isSearch: false }, "tasks", place, context);
  }

  findVariables(target: string, place: Place, context: Context): SourceFile[] {
    const files = this.#find({ targets: [target], isDirectory: false, isSearch: false }, "vars", place, context);
    for (const file of files) {
      this.resolver.project.library.variables(file, "vars_files");
      this.noteIfUnreadable(file, context);
    }
    return files;
  }

  #include(task: Task, step: FileStep, context: Context): void {
    const files = this.#find(step, "tasks", task.place, context);
    const isGuess = step.targets.some(isComputed);
    for (const file of files) {
      const chosen = isGuess || files.length > 1 ? conditional(context) : context;
      const includedIn = step.kind === "include_tasks" ? chosen.branch : chosen.includedIn;
      this.walkFile(file, { ...chosen, includedIn, isGuess: context.isGuess || isGuess });
    }
  }

  #load(task: Task, step: FileStep, context: Context): void {
    const { library } = this.resolver.project;
    const isDefaults = step.kind === "include_defaults";
    const ownDefaults = isDefaults
      ? step.targets.flatMap((target) => context.roles[0]?.filesOf("defaults", target) ?? [])
      : [];
    // A computed name may fit a file in `defaults/` on one host, and a file in `vars/` on another.
    const isSettled = ownDefaults.length > 0 && !step.targets.some(isComputed);
    const search = { ...step, isSearch: step.isSearch || ownDefaults.length > 0 };
    const files = [...ownDefaults, ...isSettled ? [] : this.#find(search, "vars", task.place, context)];
    for (const file of files) cached(context.run.loaders, file, () => new Set()).add(task);
    const lists = files.map((file) =>
      library.variables(file, isDefaults ? "include_defaults" : "include_vars", context.roles[0]?.name)
    );
    for (const file of files) this.noteIfUnreadable(file, context);
    const counts = Map.groupBy(lists.flat(), ({ name }) => name);
    for (const definition of step.isNamed ? [] : lists.flat()) {
      const isInEveryFile = step.isDirectory || counts.get(definition.name)!.length === lists.length;
      this.write(definition, context, isInEveryFile ? context.branch : new Branch(null), step.kind as WriteKind);
    }
    // The model keeps only the last file's value for a name, so each value is followed here once.
    for (const definition of lists.flat()) this.resolver.follow(definition, context, { ...DIRECTLY, isGuess: true });
  }
}
