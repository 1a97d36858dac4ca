/** Random trees of calls, and a plain recursive reading of the rules of scope that says what their tasks read. */
import * as fc from "fast-check";
import { Level } from "../protocol/mod.ts";
import type { Values } from "./mirror.ts";

export const NAMES = ["a", "b"];
const ACTIONS = ["set_fact", "include_vars", "include_defaults", "unset"] as const;

export interface Task {
  action: typeof ACTIONS[number];
  name: string;
}

export interface Callee {
  /** It is a task file, which has no defaults. */
  isFile: boolean;
  level: Level;
  passed: string[];
  defaults: string[];
  exports: string[];
  steps: Steps;
  /** The host leaves it with no word to the sidecar, as after a failure. */
  abandoned: boolean;
}

export type Steps = (Task | Callee)[];

const names = fc.subarray(NAMES);
const task = fc.record({ action: fc.constantFrom("set_fact", ...ACTIONS), name: fc.constantFrom(...NAMES) });
export const { steps: playbooks } = fc.letrec<{ steps: Steps; callee: Callee }>((tie) => ({
  steps: fc.array(fc.oneof({ maxDepth: 4, depthSize: "max" }, task, tie("callee")), { minLength: 2, maxLength: 4 }),
  callee: fc.record({
    isFile: fc.constantFrom(false, false, false, true),
    level: fc.constantFrom(...Level.options),
    ...{ passed: names, defaults: names, exports: names, steps: tie("steps"), abandoned: fc.boolean() },
  }).map((callee) => callee.isFile ? { ...callee, level: "private", defaults: [] } : callee),
}));

export const labelled = (keys: string[], label: string): Values => Object.fromEntries(keys.map((key) => [key, label]));

/** Something that can run a tree. A null call is the play. */
export interface Runner<Call> {
  enter(callee: Callee, caller: Call | null, label: string): Call;
  run(task: Task, call: Call | null, label: string): void;
  leave(callee: Callee, call: Call): void;
  read(call: Call | null, name: string): string | undefined;
}

/** What is read before and after each step. Each value is the label of the step that has made it. */
export function readsIn<Call>(runner: Runner<Call>, playbook: Steps): string[] {
  const seen: string[] = [];
  function walk(steps: Steps, call: Call | null, path: string, inRole: boolean): void {
    const look = (when: string) => seen.push(`${when}: ${NAMES.map((name) => runner.read(call, name))}`);
    look(`in ${path}`);
    for (const [index, step] of steps.entries()) {
      const here = `${path}.${index}`;
      if (!("action" in step)) {
        const callee = runner.enter(step, call, here);
        walk(step.steps, callee, here, inRole || !step.isFile);
        runner.leave(step, callee);
      } else if (inRole || step.action !== "include_defaults") runner.run(step, call, `${step.action} ${here}`);
      look(`after ${here}`);
    }
  }
  walk(playbook, null, "play", false);
  return seen;
}

/** One variable. Every call through which it has been exported holds this same object. */
interface Variable {
  value?: string;
}
type Variables = Record<string, Variable>;
type Store = "facts" | "included";

interface Activation extends Record<Store, Variables> {
  callee: Callee;
  caller: Activation | null;
  passed: Values;
  defaults: Values;
  loaded: Values;
  /** Its callers' arguments, without those that a shared caller had rebound when this call began. */
  handedOn: Values;
}

const keeps = ({ callee }: Activation) => callee.level === "private" || callee.level === "isolated";
const hasRebound = ({ callee, facts }: Activation, name: string) => callee.level === "shared" && !!facts[name]?.value;
const roleOf = (call: Activation | null): Activation | null => call?.callee.isFile ? roleOf(call.caller) : call;
const chainOf = (call: Activation | null): Activation[] => call ? [call, ...chainOf(call.caller)] : [];
const firstOf = (calls: Activation[], find: (call: Activation) => string | undefined) =>
  calls.map(find).find((value) => value !== undefined);

/** The callers whose defaults a role sees, nearest first. */
function callersOf(role: Activation | null): Activation[] {
  return role && role.callee.level !== "isolated" ? chainOf(role.caller) : [];
}

/** The calls whose arguments and facts `call` reads under this name, nearest first. */
function shownTo(call: Activation | null, name: string): Activation[] {
  if (!call) return [];
  if (call.callee.isFile) return [call, ...shownTo(call.caller, name)];
  // A replaced default never shows through, and the role's own default still wins.
  const callers = name in call.defaults ? [] : callersOf(call);
  return [call, ...callers.slice(0, callers.findIndex(({ defaults }) => name in defaults) + 1)];
}

export class Rules implements Runner<Activation> {
  readonly #host: Record<Store, Variables> = { facts: {}, included: {} };

  enter(callee: Callee, caller: Activation | null, label: string): Activation {
    const passed = labelled(callee.passed, `argument ${label}`);
    const defaults = labelled(callee.defaults, `default ${label}`);
    const handedOn = { ...caller?.handedOn, ...caller?.passed };
    for (const name of NAMES) {
      const nearest = chainOf(caller).find((each) => hasRebound(each, name) || name in each.passed);
      if (nearest && hasRebound(nearest, name) && !callee.isFile) delete handedOn[name];
    }
    return { callee, caller, passed, defaults, handedOn, loaded: {}, facts: {}, included: {} };
  }

  leave(): void {}

  /** The call that keeps what `call` writes under this name, or null for the host, and the calls on the way. */
  #way(call: Activation | null, name: string): { home: Activation | null; through: Activation[] } {
    if (!call) return { home: null, through: [] };
    if (!keeps(call)) return { home: null, through: [call] };
    if (!call.callee.exports.includes(name)) return { home: call, through: [] };
    const { home, through } = this.#way(call.caller, name);
    return { home, through: [call, ...through] };
  }

  run({ action, name }: Task, call: Activation | null, label: string): void {
    if (action === "include_defaults") return void (roleOf(call)!.loaded[name] = label);
    const store = action === "include_vars" ? "included" : "facts";
    const { home, through } = this.#way(call, name);
    const variable = (home ?? this.#host)[store][name] ??= {};
    if (action === "unset") {
      for (const { facts } of [this.#host, ...chainOf(call)]) if (facts[name] === variable) delete facts[name];
      return;
    }
    variable.value = label;
    const exporters = chainOf(call).filter((each) => keeps(each) && !home && !this.#way(each, name).home);
    for (const each of [...through, ...exporters]) {
      // As on stock, a plain role's fact outranks no argument. It does replace a caller's fact.
      const replacesFact = !(name in each.passed) && shownTo(each, name).some(({ facts }) => facts[name]?.value);
      if (each.callee.level !== "plain" || (store === "facts" && replacesFact)) each[store][name] = variable;
    }
  }

  read(call: Activation | null, name: string): string | undefined {
    const role = roleOf(call);
    const isOpen = role?.callee.level !== "isolated";
    const [shown, callers] = [shownTo(call, name), callersOf(role)];
    const onHost = (store: Store) => isOpen ? this.#host[store][name]?.value : undefined;
    const passedTo = (each: Activation) =>
      callers.includes(each) && !role?.handedOn[name] ? undefined : each.passed[name];
    return firstOf(shown, (each) => each.facts[name]?.value ?? passedTo(each)) ??
      (role && !keeps(role) ? role.handedOn[name] : undefined) ??
      onHost("facts") ?? firstOf(shown, (each) => each.included[name]?.value) ?? onHost("included") ??
      role?.loaded[name] ?? role?.defaults[name] ??
      firstOf(callers, (each) => each.loaded[name] === undefined ? each.defaults[name] : this.#replacing(each, name));
  }

  /** What a caller has now for a default that it has loaded. */
  #replacing(call: Activation, name: string): string | undefined {
    return call.facts[name]?.value ?? call.passed[name] ?? call.included[name]?.value ?? call.loaded[name];
  }
}
