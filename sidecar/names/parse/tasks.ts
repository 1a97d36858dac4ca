/** What each task of a file reads, defines and brings in. */
import {
  type Definition,
  type DefinitionKind,
  isComputed,
  joinUses,
  NO_USES,
  type Place,
  type Uses,
} from "../entities.ts";
import type { SourceFile } from "../source_file.ts";
import { type Action, actionOf, FREE_FORM, optionOf } from "./action.ts";
import { itemShapesOf, knownInTask, loopOf } from "./loops.ts";
import { shapesOfYaml } from "./spelling.ts";
import { type Step, stepOf, targetsOf } from "./steps.ts";
import { assumeIn, type Conditions, conditionsOf, definitionOf, definitionsOf, globOf, usesOf } from "./values.ts";
import {
  entriesOf,
  isTrue,
  itemsOf,
  type Mapping,
  type Text,
  textOf,
  textsIn,
  valueAt,
  type Yaml,
} from "./yaml_tree.ts";

export interface Task {
  place: Place;
  action: string;
  when: Conditions;
  hasCondition: boolean;
  hasLoop: boolean;
  tags: string[];
  /** Its name and its `listen` topics as they are written, by which it can be notified if it is a handler. */
  labels: string[];
  /** Its name. An undefined variable there does not fail the task. */
  title: Uses;
  /** Its options and keywords. */
  uses: Uses;
  /** Its keywords alone. The tasks that a block or a static call holds inherit them. */
  keywords: Uses;
  /** What is evaluated once the task has a result, as `changed_when` is. */
  afterwards: Uses;
  /** For an include or an import, these are its arguments. */
  vars: Definition[];
  loopVariables: Definition[];
  /** What it sets with `set_fact`, `register` and the like. */
  writes: Definition[];
  /** The keys that it gives to `localscope.core.return`. */
  returns: string[];
  step: Step | null;
}

const AFTERWARDS = ["changed_when", "failed_when", "until"];
/** The keywords that are evaluated with the options. Those that are missing here are read in a way of their own. */
const PLAIN_KEYWORDS = `any_errors_fatal async become become_exe become_flags become_method become_user check_mode
  connection debugger delay delegate_facts delegate_to diff environment ignore_errors ignore_unreachable module_defaults
  no_log notify poll port remote_user retries run_once tags throttle timeout`.split(/\s+/);

export function keywordUses(file: SourceFile, node: Mapping, keywords = PLAIN_KEYWORDS): Uses {
  return joinUses(keywords.filter((key) => node.entries.has(key)).map((key) => usesOf(file, valueAt(node, key))));
}

function named(file: SourceFile, text: Text, kind: DefinitionKind, uses = NO_USES): Definition {
  return file.define({ name: globOf(text.value), kind, place: file.at(text.start), uses });
}

function loopVariablesOf(file: SourceFile, node: Mapping): Definition[] {
  if (!loopOf(node)) return [];
  const control = valueAt(node, "loop_control");
  const item: Text = { kind: "text", value: "item", start: node.start, end: node.end };
  const [ofItem = [], ofIndex = []] = [valueAt(control, "loop_var") ?? item, valueAt(control, "index_var")]
    .map((name) => name?.kind === "text" ? [named(file, name, "loop")] : []);
  for (const definition of ofItem) definition.shapes = (known) => itemShapesOf(node, known);
  return [...ofItem, ...ofIndex];
}

function factKind(node: Mapping, action: Action): DefinitionKind {
  if (isTrue(valueAt(node, "delegate_facts"))) return "delegated";
  return isTrue(optionOf(action, "cacheable")) ? "cacheable" : "set_fact";
}

function writesOf(file: SourceFile, node: Mapping, action: Action, uses: Uses): Definition[] {
  const writes: Definition[] = [];
  const setEach = (kind: DefinitionKind, except: string[]) => {
    for (const { key, value } of action.options.values()) {
      if (except.includes(key.value)) continue;
      // One template in place of the options can set any name.
      const { targets, spelling } = targetsOf(key.value === FREE_FORM ? undefined : key, node);
      // The value was evaluated where it was set, so the variables of a later reader say nothing about it.
      const shapes = () => shapesOfYaml(value, () => undefined);
      for (const name of targets) {
        writes.push(Object.assign(named(file, { ...key, value: name }, kind, uses), { spelling, shapes }));
      }
    }
  };
  if (action.name === "set_fact") setEach(factKind(node, action), ["cacheable", "module"]);
  if (action.name === "add_host") setEach("add_host", ["name", "host", "hostname", "groups", "group", "groupname"]);
  const holder = action.name === "include_vars" ? optionOf(action, "name") : undefined;
  if (holder?.kind === "text") writes.push(named(file, holder, "include_vars", uses));
  const register = valueAt(node, "register");
  const registered = register?.kind === "text" ? [register] : entriesOf(register).map(({ key }) => key);
  return [...writes, ...registered.map((name) => named(file, name, "register", uses))];
}

/** Notes the names that the task checks on the user's behalf, with `assert` or with `fail` and `when`. */
function noteInputs(file: SourceFile, node: Mapping, action: Action, when: Conditions, uses: Uses): void {
  if (action.name !== "assert" && action.name !== "fail") return;
  const asserted = [...uses.reads, ...when.uses.reads.filter(({ via }) => via === "lookup")];
  const names = [...asserted.map(({ name }) => name), ...action.name === "fail" ? when.definedIfFalse : []];
  const checksItems = [...uses.reads, ...when.uses.reads].some(({ name }) => isComputed(name));
  const items = checksItems ? itemsOf(loopOf(node)?.value).flatMap((item) => textOf(item) ?? []) : [];
  for (const name of [...names, ...items]) file.inputs.add(name);
}

function optionUses(file: SourceFile, node: Mapping, action: Action, when: Conditions): Uses {
  const bare = { assert: "that", debug: "var" }[action.name];
  const expressions = bare && optionOf(action, bare);
  const bareUses = expressions ? conditionsOf(file, expressions).uses : NO_USES;
  noteInputs(file, node, action, when, bareUses);
  const options = [...action.options.values()].filter(({ key }) => key.value !== bare);
  const keys = action.name === "set_fact"
    ? options.map(({ key }) => key).filter(({ value }) => value.includes("{"))
    : [];
  const isSplit = bare || action.written.every((each) => each.kind === "mapping");
  // The members of `input` are arguments, which are read only if the role reads them.
  const evaluated = options.filter(({ key, value }) =>
    !(action.isOurs && key.value === "input" && value.kind !== "text")
  );
  const values = isSplit ? [...evaluated.map(({ value }) => value), ...keys] : action.written;
  return joinUses([bareUses, ...values.map((value) => usesOf(file, value)), renderedBy(file, node, action)]);
}

/** Such a template is not parsed, so it may read any name. */
function otherDelimiters(file: SourceFile, { start }: Yaml): Uses {
  const flags = { isGuarded: true, isConditional: true, isDemanded: false };
  return { reads: [{ name: "*", via: "lookup", place: file.at(start), ...flags }], renders: [] };
}

function renderedBy(file: SourceFile, node: Mapping, action: Action): Uses {
  const isTemplateAction = /(^|[._])template$/.test(action.name) && action.options.has("src");
  const source = isTemplateAction ? optionOf(action, "src") : undefined;
  const manifest = /(^|\.)k8s$/.test(action.name) ? optionOf(action, "template") : undefined;
  const written = source ?? manifest;
  if (!written) return NO_USES;
  // With other delimiters, what looks like Jinja in the file is plain text.
  if ([...action.options.keys()].some((key) => key.endsWith("_start_string"))) return otherDelimiters(file, written);
  const { targets, spelling } = targetsOf(written, node);
  const render = { place: file.at(written.start), locals: [], guards: [], isConditional: false };
  const renderOf = (target: string) => ({
    ...render,
    file: target,
    spelling: isComputed(target) ? spelling : undefined,
  });
  return { reads: [], renders: targets.map(renderOf) };
}

/** What a task, a block and an entry of `roles:` have in common. */
export function outlineOf(file: SourceFile, node: Mapping, kindOfVars: DefinitionKind, owner?: string): Task {
  const keywords = keywordUses(file, node);
  return {
    place: file.at(node.start),
    action: "",
    when: conditionsOf(file, valueAt(node, "when")),
    hasCondition: node.entries.has("when"),
    hasLoop: false,
    tags: [valueAt(node, "tags")].flatMap((each) => textsIn(each)).flatMap(({ value }) => value.split(/\s*,\s*/)),
    labels: ["name", "listen"].flatMap((key) => textsIn(valueAt(node, key))).map(({ value }) => value),
    title: usesOf(file, valueAt(node, "name")),
    uses: keywords,
    keywords,
    afterwards: NO_USES,
    vars: definitionsOf(file, valueAt(node, "vars"), kindOfVars, owner),
    loopVariables: [],
    writes: [],
    returns: [],
    step: null,
  };
}

function blockOf(file: SourceFile, node: Mapping): Task {
  const [tasks = [], rescue = [], always = []] = ["block", "rescue", "always"]
    .map((key) => tasksOf(file, valueAt(node, key)));
  return { ...outlineOf(file, node, "block vars"), step: { kind: "block", tasks, rescue, always } };
}

function taskOf(file: SourceFile, node: Mapping): Task {
  if (node.entries.has("block")) return blockOf(file, node);
  file.spans.push(node);
  if (loopOf(node) || node.entries.has("vars")) assumeIn(node, knownInTask(node));
  const action = actionOf(node, file.text);
  const step = stepOf(file, node, action);
  const passesVars = step !== null && step.kind !== "include_vars" && step.kind !== "include_defaults";
  const callee = step && "targets" in step ? step.targets[0] : undefined;
  const task = outlineOf(file, node, passesVars ? "argument" : "task vars", passesVars ? callee : undefined);
  const control = valueAt(node, "loop_control");
  const loopUses = [loopOf(node)?.value, valueAt(control, "label"), valueAt(control, "pause")];
  const options = optionUses(file, node, action, task.when);
  const uses = joinUses([task.uses, options, ...loopUses.map((each) => usesOf(file, each))]);
  const conditions = [...AFTERWARDS.map((key) => valueAt(node, key)), valueAt(control, "break_when")];
  const projections = entriesOf(valueAt(node, "register")).map(({ value }) => value);
  // The old `include` took its variables as `key=value` after the file's name.
  const inline = [...action.options.values()].filter(({ key }) => action.name === "include" && key.value !== FREE_FORM);
  const applied = definitionsOf(file, valueAt(optionOf(action, "apply"), "vars"), "block vars");
  const appliedWhen = conditionsOf(file, valueAt(optionOf(action, "apply"), "when")).uses;
  if (action.isOurs && action.name === "unset") {
    for (const { value } of textsIn(optionOf(action, "names", FREE_FORM))) file.unset.add(globOf(value));
  }
  const returned = action.isOurs && action.name === "return" ? [...action.options.keys()] : [];
  return {
    ...task,
    action: action.name,
    hasLoop: loopOf(node) !== undefined,
    uses,
    afterwards: joinUses([
      appliedWhen,
      ...[...conditions, ...projections].map((each) => conditionsOf(file, each).uses),
    ]),
    vars: [...task.vars, ...applied, ...inline.map((entry) => definitionOf(file, entry, "argument"))],
    loopVariables: loopVariablesOf(file, node),
    writes: writesOf(file, node, action, uses),
    returns: returned.map((key) => key === FREE_FORM ? "*" : globOf(key)),
    step,
  };
}

/** An alias repeats a task or a whole block, and reading each anew could take without end. */
const known = new WeakMap<Mapping, Task>();

export function tasksOf(file: SourceFile, list: Yaml | undefined): Task[] {
  return itemsOf(list).filter((node) => node.kind === "mapping").map((node) => {
    if (!known.has(node)) known.set(node, taskOf(file, node));
    return known.get(node)!;
  });
}

/** The tasks with those inside their blocks, each once. */
export function flattened(tasks: Task[], all = new Set<Task>()): Set<Task> {
  for (const task of tasks) {
    if (all.has(task)) continue;
    all.add(task);
    if (task.step?.kind === "block") flattened([...task.step.tasks, ...task.step.rescue, ...task.step.always], all);
  }
  return all;
}
