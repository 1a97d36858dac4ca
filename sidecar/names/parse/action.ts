/** A task's action and options, in any of the ways to write them. */
import { entriesOf, type Entry, type Mapping, type Text, textOf, valueAt, type Yaml } from "./yaml_tree.ts";

/** The keywords that a task, a block or an entry of `roles:` can have. Any other key is an action or a parameter. */
export const KEYWORDS = new Set(
  `action always any_errors_fatal args async become become_exe become_flags become_method become_user block
  changed_when check_mode collections connection debugger delay delegate_facts delegate_to diff environment failed_when
  ignore_errors ignore_unreachable listen local_action loop loop_control module_defaults name no_log notify poll port
  register remote_user rescue retries run_once tags throttle timeout until vars when`.split(/\s+/),
);

export const FREE_FORM = "_raw_params";
const OURS = /^(localscope\.core|pieterjanv\.localscope)\./;
const PAIR = /(?<=^|\s)((?:\{\{.*?\}\}|[^\s={])+)=((?:\{\{.*?\}\}|\{%.*?%\}|"[^"]*"|'[^']*'|\S)*)/gs;

export interface Action {
  /** Without its collection, if that is Ansible's or localscope's own. */
  name: string;
  /** It is one of localscope's actions. */
  isOurs: boolean;
  options: Map<string, Entry>;
  /** The values that hold the options, as they are written. */
  written: Yaml[];
}

/** A part of a string. Its place is exact if the string has no escapes or folded lines, and else close. */
function part(whole: Text, value: string, index: number, source: string): Text {
  const found = source.indexOf(value, whole.start + index);
  return { kind: "text", value, start: found >= 0 && found < whole.end ? found : whole.start, end: whole.end };
}

/** `a=1 b=2` as options. Text that is no such pair is kept under `_raw_params`, as Ansible does. */
export function pairsIn(text: Text, source: string): Entry[] {
  const entries: Entry[] = [];
  for (const { 1: key, 2: value, index } of text.value.includes("=") ? text.value.matchAll(PAIR) : []) {
    const unquoted = value!.replace(/^(["'])(.*)\1$/s, "$2");
    entries.push({ key: part(text, key!, index, source), value: part(text, unquoted, index + key!.length, source) });
  }
  const rest = entries.length > 0 ? text.value.replace(PAIR, "").trim() : text.value.trim();
  if (rest) entries.push({ key: { ...text, value: FREE_FORM }, value: { ...text, value: rest } });
  return entries;
}

function nameAndOptions(task: Mapping): { name: string; written?: Yaml; options?: Yaml } {
  const action = valueAt(task, "action") ?? valueAt(task, "local_action");
  if (action?.kind === "text") {
    const [name = ""] = /^\s*(?:\{\{.*?\}\}|\S)*/s.exec(action.value) ?? [];
    const options = { ...action, value: action.value.slice(name.length) };
    return { name: name.trim().replace(/^module=/, ""), written: action, options };
  }
  if (action) return { name: textOf(valueAt(action, "module")) ?? "", written: action, options: action };
  const entry = entriesOf(task).find(({ key }) => !KEYWORDS.has(key.value) && !key.value.startsWith("with_"));
  return { name: entry?.key.value ?? "", written: entry?.value, options: entry?.value };
}

export function actionOf(task: Mapping, source: string): Action {
  const { name, written, options } = nameAndOptions(task);
  const args = valueAt(task, "args");
  const entries = [args, options].flatMap((each) => each?.kind === "text" ? pairsIn(each, source) : entriesOf(each));
  return {
    name: name.replace(/^ansible\.(builtin|legacy)\./, "").replace(OURS, ""),
    isOurs: OURS.test(name),
    options: new Map(entries.map((entry) => [entry.key.value, entry])),
    written: [args, written].filter((each) => each !== undefined),
  };
}

/** The value of the first of these options that the task has. */
export function optionOf({ options }: Action, ...names: string[]): Yaml | undefined {
  return names.map((name) => options.get(name)?.value).find(Boolean);
}
