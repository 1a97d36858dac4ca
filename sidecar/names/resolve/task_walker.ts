/** Goes through a play's tasks, into the files that they include. `CallWalker` takes over where a role is called. */
import type { SourceKind, WriteKind } from "../../protocol/mod.ts";
import { MODULE_FACTS } from "../ansible_names.ts";
import { type Definition, type Gap, isComputed, NO_USES } from "../entities.ts";
import { cached } from "../library.ts";
import type { FileStep } from "../parse/steps.ts";
import type { Task } from "../parse/tasks.ts";
import type { SourceFile } from "../source_file.ts";
import { Branch } from "./branch.ts";
import { CallWalker } from "./call_walker.ts";
import { conditional, type Context, withGuards, withSources } from "./context.ts";
import { FileFinder } from "./file_finder.ts";
import { knownAt } from "./known.ts";
import { DIRECTLY, NOMINALLY } from "./manner.ts";
import type { Resolver } from "./resolver.ts";

export const MAX_TASKS_IN_RUN = 500_000;
export const MAX_INCLUDE_DEPTH = 100;

export class TaskWalker {
  readonly calls: CallWalker;
  readonly finder: FileFinder;
  /** The files that a computed name has led to, for each call. Once is enough, and more could take without end. */
  readonly #guessed = new Map<Context["frame"], Set<SourceFile>>();
  #tasksWalked = 0;

  constructor(readonly resolver: Resolver) {
    this.calls = new CallWalker(resolver, this);
    this.finder = new FileFinder(resolver);
  }

  walk(tasks: Task[], context: Context): void {
    for (const task of tasks) {
      if (++this.#tasksWalked > MAX_TASKS_IN_RUN || context.files.length > MAX_INCLUDE_DEPTH) {
        return this.resolver.meetGap({ kind: "too large", subject: "", place: task.place, isAnywhere: true }, context);
      }
      const tags = task.tags.length > 0 ? [...new Set([...context.tags, ...task.tags])].sort() : context.tags;
      this.#task(task, { ...context, task, tags });
    }
  }

  walkFile(file: SourceFile, context: Context): void {
    if (context.files.includes(file)) return this.resolver.meetRecursion(context);
    if (context.isGuess) {
      const guessed = cached(this.#guessed, context.frame, () => new Set());
      if (guessed.has(file)) return;
      guessed.add(file);
    }
    const tasks = this.resolver.project.library.tasks(file);
    this.finder.noteLoaded(file, context, { isAnywhere: true });
    this.walk(tasks, { ...context, files: [file, ...context.files] });
  }

  #withVariables(context: Context, lists: [Definition[], SourceKind][]): Context {
    const { table } = this.resolver.model;
    return withSources(context, lists.filter(([list]) => list.length > 0).map(([list, kind]) => table.of(list, kind)));
  }

  /** Conditions that are written alike in one call hold together, unless a name that they read was set in between. */
  #underCondition({ when, hasLoop, hasCondition, vars }: Task, context: Context): Context {
    const guarded = withGuards(context, when.definedIfTrue);
    if (hasLoop || (hasCondition && (vars.length > 0 || when.texts.length === 0))) return conditional(guarded);
    const writes = when.uses.reads.map(({ name }) => [name, this.resolver.model.timesWritten(name)] as const);
    return when.texts.reduce((outer, text) => {
      const state = writes.filter(([name]) => text.includes(name));
      return conditional(outer, `${context.frame?.serial} ${context.sources.at(-1)?.id} ${text} ${state}`);
    }, guarded);
  }

  /** The tasks inside a block or a static include inherit its `when` and its keywords. A dynamic one keeps its own. */
  #inheriting({ when, keywords, hasCondition }: Task, context: Context): Context {
    const depth = context.calls.length;
    return {
      ...context,
      conditions: hasCondition ? [...context.conditions, when.uses] : context.conditions,
      keywords: keywords === NO_USES ? context.keywords : [...context.keywords, { uses: keywords, depth }],
    };
  }

  #task(task: Task, outer: Context): void {
    const { step } = task;
    const { resolver } = this;
    const kindOfVars = step?.kind === "include_tasks" ? "include params" : "task vars";
    const own = this.#withVariables(outer, [[task.vars, kindOfVars], [task.loopVariables, "loop"]]);
    const inner = this.#underCondition(task, own);
    const isStaticCall = step !== null && ["role", "dependency", "import"].includes(step.kind);
    const holdsTasks = step?.kind === "block" || step?.kind === "import_tasks";
    // What is written on these is evaluated by each task inside, which has more variables.
    const isGuess = holdsTasks || step?.kind === "function" || step?.kind === "tasks";
    const manner = isStaticCall ? NOMINALLY : { ...DIRECTLY, isGuess };
    resolver.use(task.when.uses, own, manner);
    resolver.use(task.title, inner, { ...DIRECTLY, isGuarded: true });
    resolver.use(task.uses, inner, manner);

    const inside = isStaticCall || holdsTasks ? this.#inheriting(task, inner) : inner;
    // What one pass of a loop leaves behind is there for the next, which only an observer needs to see.
    const passes = task.hasLoop && resolver.observer ? 2 : 1;
    for (let pass = 0; step && pass < passes; pass++) {
      if (step.kind === "block") this.#block(task, own, inside);
      else if ("parameters" in step) this.calls.call(task, step, { ...inside, sources: outer.sources }, inner);
      else if (step.kind === "include_tasks" || step.kind === "import_tasks") this.#include(step, inside);
      else this.#load(task, step, inner);
    }
    // The last of the tasks inside asks the `when` again, and may find what the others have set.
    if (holdsTasks && resolver.observer) resolver.use(task.when.uses, own, manner);

    for (const definition of task.writes) {
      const isSkippedToo = definition.kind === "register" && !outer.isGuess;
      this.#write(definition, inner, isSkippedToo ? outer.includedIn : inner.branch);
    }
    this.#addModuleFacts(task, inner);
    if (task.afterwards !== NO_USES) resolver.use(task.afterwards, conditional(inner));
  }

  #block({ step, when }: Task, outside: Context, context: Context): void {
    if (step?.kind !== "block") return;
    // A block's `when` reads what its first task would, unless that task has variables of its own.
    const [first] = step.tasks;
    if (first && first.step === null && first.vars.length === 0 && !first.hasLoop) {
      this.resolver.use(when.uses, outside);
    }
    // After a failure the rest of a block does not run, and so registers nothing.
    const mayFail = step.rescue.length > 0 ? conditional(context) : context;
    this.walk(step.tasks, mayFail === context ? context : { ...mayFail, includedIn: mayFail.branch });
    const rescue = conditional(context);
    this.walk(step.rescue, { ...rescue, includedIn: rescue.branch });
    this.walk(step.always, context);
  }

  #write(written: Definition, context: Context, branch: Branch, kind = written.kind): void {
    const { resolver } = this;
    const { place } = written;
    const spelling = isComputed(written.name) ? written.spelling : undefined;
    for (const name of spelling?.(knownAt(context, resolver.model)) ?? [written.name]) {
      if (isComputed(name)) {
        const gap = resolver.outcomes.gap({ kind: "computed definition", subject: name, place });
        context.run.gaps.add(gap);
        // These go to the host in any case.
        if (!["cacheable", "delegated", "add_host"].includes(kind)) resolver.observer?.gap(gap, context);
        continue;
      }
      const isSure = !context.isGuess && kind !== "add_host" && kind !== "delegated";
      const writeKind = kind === "add_host" ? "delegated" : kind as WriteKind;
      resolver.model.write(
        place.file.spelledOut(written, name),
        writeKind,
        context,
        isSure ? branch : new Branch(null),
      );
      resolver.dependents.noteWrite(name);
    }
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

  #include(step: FileStep, context: Context): void {
    const { files, isGuess } = this.finder.find(step, "tasks", context);
    const isDynamic = step.kind === "include_tasks";
    for (const file of files) {
      const chosen = isGuess || files.length > 1 ? conditional(context) : context;
      this.walkFile(file, {
        ...chosen,
        includedIn: isDynamic ? chosen.branch : chosen.includedIn,
        isDynamic: context.isDynamic || isDynamic,
        isGuess: context.isGuess || isGuess,
      });
    }
  }

  #load(task: Task, step: FileStep, context: Context): void {
    const { library } = this.resolver.project;
    const files = step.kind === "include_defaults"
      ? this.finder.findDefaults(step, context)
      : this.finder.find(step, "vars", context).files;
    const kind = step.kind as WriteKind;
    const lists = files.map((file) => library.variables(file, kind, context.roles[0]?.name));
    for (const file of files) {
      cached(context.run.loaders, file, () => new Set()).add(task);
      this.finder.noteLoaded(file, context, { setsAnything: !step.isNamed });
    }
    const byName = Map.groupBy(lists.flat(), ({ name }) => name);
    const holder = task.writes.find((each) => each.kind === "include_vars");
    if (holder && files.length > 0 && files.every((file) => !file.isVaulted && !file.fault)) {
      holder.shapes = (known) => {
        const partOf = (same: Definition[]) => () => same.flatMap((each) => each.shapes!(known));
        return [{ kind: "mapping", entries: new Map([...byName].map(([name, same]) => [name, partOf(same)])) }];
      };
    }
    for (const definition of step.isNamed ? [] : lists.flat()) {
      const isInEveryFile = step.isDirectory || byName.get(definition.name)!.length === lists.length;
      const replaces = isInEveryFile && !step.merges;
      this.#write(definition, context, replaces ? context.branch : new Branch(null), kind);
    }
    // A read finds only the last file's value for a name, or none if they are under one name, so each is followed here.
    const manner = { ...NOMINALLY, isNominal: !step.isNamed };
    for (const definition of lists.flat()) this.resolver.follow(definition, context, manner);
  }
}
