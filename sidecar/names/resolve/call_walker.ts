/** Goes through one call of a role or task file: its dependencies, its tasks and its handlers. */
import type { Call } from "../../model/scope/call.ts";
import { GUARD_ROLE } from "../../model/scope/policy.ts";
import { isComputed, NO_USES, type Place } from "../entities.ts";
import { cached } from "../library.ts";
import type { Role } from "../link/role.ts";
import type { CallStep } from "../parse/steps.ts";
import type { Task } from "../parse/tasks.ts";
import { asHandler, conditional, type Context, type Entered } from "./context.ts";
import { Followed } from "./followed.ts";
import { DIRECTLY, NOMINALLY } from "./manner.ts";
import type { Resolver } from "./resolver.ts";
import type { CallPlan } from "./run_model.ts";
import { checkSpec } from "./spec_check.ts";
import type { TaskWalker } from "./task_walker.ts";

const MAX_CALLS_IN_RUN = 100_000;

/** A call with the calls of its role's dependencies. Ansible loads them all before it runs any. */
interface Loaded {
  plan: CallPlan;
  call: Call;
  dependencies: Map<Task, Loaded[]>;
}

function entryFor(role: Role, place: Place, from: CallStep["from"]): Task {
  const options = { parameters: [], isOpen: true, isPublic: false, checksSpec: false, exports: [] };
  return {
    ...{ place, action: "", hasCondition: false, hasLoop: false, tags: [], labels: [], returns: [] },
    ...{
      title: NO_USES,
      uses: NO_USES,
      keywords: NO_USES,
      afterwards: NO_USES,
      vars: [],
      loopVariables: [],
      writes: [],
    },
    when: { uses: NO_USES, texts: [], definedIfTrue: [], definedIfFalse: [] },
    step: { kind: "import", place, targets: [role.path], from, ...options },
  };
}

function isStatic({ kind }: CallStep): boolean {
  return kind === "role" || kind === "dependency" || kind === "import";
}

export class CallWalker {
  /** The calls that were loaded ahead of their turn: the entries of `roles:`, and the dependencies of the current call. */
  #ahead = new Map<Task, Loaded[]>();
  /** The dependencies without arguments that the play has run. Ansible skips them from then on. */
  readonly #done = new Set<Role>();
  /** Each walks the handlers of one call of the play. */
  #handlers: (() => void)[] = [];
  #callsLoaded = 0;

  constructor(readonly resolver: Resolver, readonly tasks: TaskWalker) {}

  /** The roles under `roles:` lend their variables from the start of the play, and so do those that it imports. */
  beginPlay(roles: Task[], imports: Iterable<Task>, context: Context): void {
    this.#done.clear();
    this.#handlers = [];
    this.#ahead = this.#loadAll(roles, null, context);
    const imported = [...imports].flatMap((task) => {
      const importer = this.resolver.project.roles.holding(task.place.file.path);
      return this.#load(task, task.step as CallStep, null, { ...context, roles: importer ? [importer] : [] });
    });
    for (const { call } of [...this.#ahead.values(), imported].flat()) this.resolver.model.lend(call);
  }

  /** On stock Ansible a handler that runs now reads what later roles have set. Only an observer needs to see that. */
  flushHandlers(): void {
    for (const walk of this.resolver.observer ? this.#handlers.splice(0) : []) walk();
  }

  /** Calls the role by `main`, and then by each other task file that this did not lead to. */
  callAlone(role: Role, context: Context): void {
    const place = this.resolver.project.placeOf(role);
    this.tasks.walk([entryFor(role, place, {})], context);
    if (role.allFilesOf("tasks").every((file) => context.run.files.has(file))) return;
    this.tasks.walk([entryFor(role, place, { tasks: "*" })], context);
  }

  #loadAll(entries: Task[], parent: Call | null, context: Context): Map<Task, Loaded[]> {
    return new Map(entries.map((task) => [task, this.#load(task, task.step as CallStep, parent, context)]));
  }

  #rolesOf(target: string, context: Context): { name: string; role: Role }[] {
    const [caller = null] = context.roles;
    if (target === GUARD_ROLE) return [];
    const isItself = caller !== null && target === context.frame?.call.name;
    const roles = isItself ? [caller] : this.resolver.project.roles.find(target, context.playbookDirectory, caller);
    return roles.map((role) => ({ name: /[*{]/.test(target) ? role.name : target, role }));
  }

  #noteMissing(step: CallStep, targets: string[], context: Context): void {
    const isMissing = (target: string) => target !== GUARD_ROLE && this.#rolesOf(target, context).length === 0;
    for (const subject of step.kind === "tasks" ? [] : targets.filter(isMissing)) {
      const kind = isComputed(subject) ? "computed role" : "missing role";
      // A role that every run needs is sure to be installed later. One behind a condition may never be.
      const isAnywhere = isComputed(subject) || isStatic(step) || !context.isConditional;
      this.resolver.meetGap({ kind, subject, place: step.place, isAnywhere }, context);
    }
  }

  #load(task: Task, step: CallStep, parent: Call | null, context: Context, targets = step.targets): Loaded[] {
    const { model } = this.resolver;
    const around = step.kind === "dependency" ? [] : context.sources;
    if (++this.#callsLoaded > MAX_CALLS_IN_RUN) {
      this.resolver.meetGap({ kind: "too large", subject: "", place: step.place, isAnywhere: true }, context);
      return [];
    }
    if (step.kind === "tasks") {
      const plan = { task, step, role: null, name: step.targets[0] ?? "", parent, around };
      return [{ plan, call: model.declare(plan), dependencies: new Map() }];
    }
    const wrapsItself = step.targets.length === 0;
    const roles = wrapsItself
      ? context.roles.slice(0, 1).map((role) => ({ name: role.name, role }))
      : targets.flatMap((target) => this.#rolesOf(target, context));
    return roles.flatMap(({ name, role }) => {
      if (step.kind === "dependency" && context.roles.includes(role)) return [];
      const plan = { task, step, role, name, parent, around };
      const call = model.declare(plan);
      const inRole = { ...context, roles: [role, ...context.roles] };
      const dependencies = this.#loadAll(wrapsItself ? [] : role.meta.dependencies, call, inRole);
      return [{ plan, call, dependencies }];
    });
  }

  /** `context` is the caller's, and `withArguments` also has the call's own `vars` and loop variable. */
  call(task: Task, step: CallStep, context: Context, withArguments: Context): void {
    const { model, outcomes } = this.resolver;
    const targets = this.tasks.finder.targetsOf(step, withArguments);
    const all = this.#ahead.get(task) ?? this.#load(task, step, context.frame?.call ?? null, context, targets);
    if (all.length < targets.length) this.#noteMissing(step, targets, context);
    const passed = [...task.vars, ...step.parameters];
    const isGuess = [...targets, step.from.tasks ?? ""].some(isComputed);
    // A role that cannot be read may read any of its arguments.
    if (all.length < targets.length || isGuess) { for (const definition of passed) outcomes.used.add(definition); }
    if (step.kind === "import" && context.play && !context.isDynamic) {
      cached(context.run.imports, context.play, () => new Set()).add(task);
    }
    for (const loaded of all) {
      const { call, plan: { role } } = loaded;
      if (step.kind === "import" || step.isPublic) model.lend(call, { isDynamic: step.isPublic || context.isDynamic });
      for (const definition of role ? passed : []) outcomes.callees.set(definition, role!);
      const isResult = all.length === 1 && !task.hasLoop && !isGuess;
      for (const definition of role && isResult ? task.writes : []) outcomes.results.set(definition, role!);
      if (call.eager) this.#evaluateArguments(loaded, withArguments);
      const chosen = isGuess || all.length > 1 ? conditional(context) : context;
      this.#enter(loaded, { ...chosen, isGuess: context.isGuess || isGuess });
    }
  }

  /** An eager call's arguments read the caller's variables. The role's own fill a gap, and so does a sibling. */
  #evaluateArguments({ call, plan: { task, step } }: Loaded, context: Context): void {
    for (const { uses } of [...task.vars, ...step.parameters]) {
      const isOwn = (name: string) => call.defines(name) || step.parameters.some((each) => each.name === name);
      const reads = uses.reads.filter(({ name }) => !isOwn(name));
      // Only `input` fails at the call. Any other argument may wait for a fact that the role sets.
      const manner = step.kind === "function" || step.kind === "tasks" ? DIRECTLY : NOMINALLY;
      this.resolver.use({ reads, renders: uses.renders }, context, manner);
    }
  }

  #enter(loaded: Loaded, caller: Context): void {
    const { plan: { task, step, role }, call } = loaded;
    const hasArguments = task.vars.length + step.parameters.length > 0;
    const entered: Entered = {
      ...{ frame: this.resolver.model.enter(call, caller.frame), caller, branch: caller.branch },
      writesBefore: this.resolver.model.writeCount,
      canBeSwitchedOff: isStatic(step) && caller.branch !== caller.includedIn && caller.conditions.length > 0,
      isRunOnce: ["role", "dependency"].includes(step.kind) && !hasArguments && !role?.meta.allowsDuplicates,
    };
    const context: Context = {
      ...caller,
      followed: new Followed(),
      frame: entered.frame,
      calls: [...caller.calls, entered],
      roles: role ? [role, ...caller.roles] : caller.roles,
      sources: [],
      conditions: call.eager ? [] : caller.conditions,
      includedIn: isStatic(step) ? caller.includedIn : caller.branch,
      isDynamic: caller.isDynamic || !isStatic(step),
    };
    // Only the role's own tasks ask the `when` of a static call on stock Ansible, and they have its variables.
    const move = call.eager ? { outside: entered, kind: "when" as const } : undefined;
    const passed = new Set(task.vars.map(({ name }) => name));
    const asked = isStatic(step) ? task.when.uses.reads : task.when.uses.reads.filter(({ name }) => passed.has(name));
    this.resolver.use({ reads: asked, renders: [] }, { ...context, isConditional: true }, { ...DIRECTLY, move });
    if (isStatic(step)) this.resolver.use(task.uses, context, NOMINALLY);
    if (role) this.#role(loaded, role, context);
    else {
      const { files } = this.tasks.finder.find(step, "tasks", caller, step.place);
      for (const file of files) this.tasks.walkFile(file, context);
    }
  }

  /** Each task evaluates what it inherits. The first and the last show all that this can come to. */
  #useInherited(context: Context): void {
    this.resolver.useConnection(context);
    if (!this.resolver.observer) return;
    const entered = context.calls.at(-1)!;
    const when = entered.frame.call.eager ? { outside: entered, kind: "when" as const } : undefined;
    for (const uses of entered.caller.conditions) this.resolver.use(uses, context, { ...DIRECTLY, move: when });
    for (const { uses, depth } of context.keywords) {
      const outside = context.calls.slice(depth).find(({ frame }) => frame.call.eager);
      this.resolver.use(uses, context, { ...DIRECTLY, move: outside && { outside, kind: "keyword" } });
    }
  }

  #role({ plan, call, dependencies }: Loaded, role: Role, context: Context): void {
    const { task, step } = plan;
    const { resolver, tasks } = this;
    const { isRunOnce } = context.calls.at(-1)!;
    if (isRunOnce && step.kind === "dependency" && this.#done.has(role) && !call.keepsFacts) return;
    if (isRunOnce && !context.isConditional && context.tags.length === 0) this.#done.add(role);
    resolver.project.called.add(role);
    resolver.observer?.enter(task, role, context);

    for (const folder of ["defaults", "vars"] as const) {
      for (const file of role.filesOf(folder, step.from[folder])) {
        tasks.finder.noteLoaded(file, context, { setsAnything: true });
      }
    }
    const outer = this.#ahead;
    this.#ahead = dependencies;
    tasks.walk([...dependencies.keys()], context);
    this.#ahead = outer;
    checkSpec(plan, call, context, resolver);

    const entryPoint = step.targets.length === 0 ? step.from.tasks ?? "tasks" : step.from.tasks;
    const files = role.filesOf("tasks", entryPoint);
    const hasTasks = files.some((file) => resolver.project.library.tasks(file).length > 0);
    if (hasTasks) this.#useInherited(context);
    for (const file of files) tasks.walkFile(file, files.length > 1 ? conditional(context) : context);
    if (hasTasks) this.#useInherited(context);

    const walkHandlers = () => {
      for (const file of role.filesOf("handlers", step.from.handlers)) tasks.walkFile(file, asHandler(context));
    };
    walkHandlers();
    this.#handlers.push(walkHandlers);
  }
}
