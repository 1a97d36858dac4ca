/** Goes through one call of a role or task file: its dependencies, its tasks and its handlers. */
import type { Call } from "../../model/scope/call.ts";
import { GUARD_ROLE } from "../../model/scope/policy.ts";
import { isComputed, NO_USES, type Place } from "../entities.ts";
import type { Role } from "../link/role.ts";
import type { CallStep } from "../parse/steps.ts";
import type { Task } from "../parse/tasks.ts";
import { conditional, type Context } from "./context.ts";
import { Followed } from "./followed.ts";
import { DIRECTLY, type Resolver } from "./resolver.ts";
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
    ...{ place, action: "", hasCondition: false, hasLoop: false, title: NO_USES, uses: NO_USES, afterwards: NO_USES },
    ...{ when: { uses: NO_USES, definedIfTrue: [], definedIfFalse: [] }, vars: [], loopVariables: [], writes: [] },
    returns: [],
    step: { kind: "import", place, targets: [role.path], from, ...options },
  };
}

export class CallWalker {
  /** The calls that were loaded ahead of their turn: the entries of `roles:`, and the dependencies of the current call. */
  #ahead = new Map<Task, Loaded[]>();
  /** The dependencies without arguments that the play has run. Ansible skips them from then on. */
  readonly #done = new Set<Role>();
  #callsLoaded = 0;

  constructor(readonly resolver: Resolver, readonly tasks: TaskWalker) {}

  beginPlay(roles: Task[], context: Context): void {
    this.#done.clear();
    this.#ahead = this.#loadAll(roles, null, context);
    for (const { call } of [...this.#ahead.values()].flat()) this.resolver.model.lend(call);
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

  #rolesOf({ targets, place }: CallStep, context: Context): { name: string; role: Role }[] {
    const [caller = null] = context.roles;
    if (targets.length === 0) return caller ? [{ name: caller.name, role: caller }] : [];
    return targets.filter((target) => target !== GUARD_ROLE).flatMap((target) => {
      const roles = this.resolver.project.roles.find(target, context.playbookDirectory, caller);
      const kind = isComputed(target) ? "computed role" : "missing role";
      if (roles.length === 0) this.resolver.meetGap({ kind, subject: target, place }, context);
      return roles.map((role) => ({ name: /[*{]/.test(target) ? role.name : target, role }));
    });
  }

  #load(task: Task, step: CallStep, parent: Call | null, context: Context): Loaded[] {
    const { model } = this.resolver;
    const around = step.kind === "dependency" ? [] : context.sources;
    if (++this.#callsLoaded > MAX_CALLS_IN_RUN) {
      this.resolver.meetGap({ kind: "too large", subject: "", place: step.place }, context);
      return [];
    }
    if (step.kind === "tasks") {
      const plan = { task, step, role: null, name: step.targets[0] ?? "", parent, around };
      return [{ plan, call: model.declare(plan), dependencies: new Map() }];
    }
    return this.#rolesOf(step, context).flatMap(({ name, role }) => {
      if (step.kind === "dependency" && context.roles.includes(role)) return [];
      const plan = { task, step, role, name, parent, around };
      const call = model.declare(plan);
      const inRole = { ...context, roles: [role, ...context.roles] };
      const dependencies = this.#loadAll(step.targets.length === 0 ? [] : role.meta.dependencies, call, inRole);
      return [{ plan, call, dependencies }];
    });
  }

  /** `context` is the caller's, and `withArguments` also has the call's own `vars` and loop variable. */
  call(task: Task, step: CallStep, context: Context, withArguments: Context): void {
    const { model, outcomes } = this.resolver;
    const all = this.#ahead.get(task) ?? this.#load(task, step, context.frame?.call ?? null, context);
    const passed = [...task.vars, ...step.parameters];
    const isGuess = [...step.targets, step.from.tasks ?? ""].some(isComputed);
    // A role that cannot be read may read any of its arguments.
    if (all.length < step.targets.length || isGuess) { for (const definition of passed) outcomes.used.add(definition); }
    for (const loaded of all) {
      const { call, plan: { role } } = loaded;
      if (step.kind === "import" || step.isPublic) model.lend(call);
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
      const isGuess = step.kind !== "function" && step.kind !== "tasks";
      this.resolver.use({ reads, renders: uses.renders }, context, { ...DIRECTLY, isGuess });
    }
  }

  #enter({ plan, call, dependencies }: Loaded, caller: Context): void {
    const { task, step, role } = plan;
    const isStatic = ["role", "dependency", "import"].includes(step.kind);
    const context: Context = {
      ...caller,
      followed: new Followed(),
      frame: this.resolver.model.enter(call, caller.frame),
      roles: role ? [role, ...caller.roles] : caller.roles,
      sources: [],
      includedIn: isStatic ? caller.includedIn : caller.branch,
    };
    // Each task of a plain role asks the `when` of a static call again, with the role's own variables.
    if (isStatic) {
      this.resolver.use(task.when.uses, { ...context, isConditional: true }, { ...DIRECTLY, isMoved: call.eager });
    }
    if (isStatic) this.resolver.use(task.uses, context, { ...DIRECTLY, isGuess: true });
    if (!role) {
      for (const file of this.tasks.findTasks(step.targets, step.place, caller)) this.tasks.walkFile(file, context);
      return;
    }
    const isRepeat = step.kind === "dependency" && this.#done.has(role) && !call.keepsFacts;
    const hasArguments = task.vars.length + step.parameters.length > 0;
    if (isRepeat && !hasArguments) return;
    if (!hasArguments && !caller.isConditional && !role.meta.allowsDuplicates) this.#done.add(role);
    this.resolver.project.called.add(role);

    for (const folder of ["defaults", "vars"] as const) {
      for (const file of role.filesOf(folder, step.from[folder])) this.tasks.noteIfUnreadable(file, context);
    }
    const outer = this.#ahead;
    this.#ahead = dependencies;
    this.tasks.walk([...dependencies.keys()], context);
    this.#ahead = outer;
    checkSpec(plan, call, context, this.resolver);
    const entryPoint = step.targets.length === 0 ? step.from.tasks ?? "tasks" : step.from.tasks;
    for (const file of role.filesOf("tasks", entryPoint)) this.tasks.walkFile(file, context);
    const forHandlers = conditional(context);
    for (const file of role.filesOf("handlers", step.from.handlers)) {
      this.tasks.walkFile(file, { ...forHandlers, includedIn: forHandlers.branch });
    }
  }
}
