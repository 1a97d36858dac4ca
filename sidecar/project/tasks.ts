/** The tasks that are written in a role's files. */
import { join } from "node:path";
import { isMap, isSeq, type YAMLMap } from "yaml";
import { isMapping } from "../config/returns.ts";
import { readYaml, yamlFilesUnder } from "./yaml_file.ts";

const BLOCK_KEYS = ["block", "rescue", "always"];

export interface WrittenTask {
  file: string;
  line: number;
  keys: Record<string, unknown>;
}

export interface RoleTasks {
  tasks: WrittenTask[];
  /** False if a file could not be understood, so that there may be more. */
  isWhole: boolean;
}

function* withoutBlocks(nodes: unknown, data: unknown): Generator<[YAMLMap, Record<string, unknown>]> {
  if (!isSeq(nodes) || !Array.isArray(data)) return;
  for (const [index, node] of nodes.items.entries()) {
    const keys: unknown = data[index];
    if (!isMap(node) || !isMapping(keys)) continue;
    if (!("block" in keys)) yield [node, keys];
    else for (const key of BLOCK_KEYS) yield* withoutBlocks(node.get(key), keys[key]);
  }
}

export function tasksOf(role: string): RoleTasks {
  const found: RoleTasks = { tasks: [], isWhole: true };
  for (const file of ["tasks", "handlers"].flatMap((part) => yamlFilesUnder(join(role, part)))) {
    const read = readYaml(file);
    if (!read || read.document.errors.length > 0) found.isWhole = false;
    for (const [node, keys] of withoutBlocks(read?.document.contents, read?.data)) {
      found.tasks.push({ file, line: read!.lineAt(node.range?.[0] ?? 0), keys });
    }
  }
  return found;
}

/** `a=1 b=2` as a mapping. Text that is no such pair is kept under `_raw_params`, as Ansible does. */
function freeForm(text: string): Record<string, unknown> {
  const pair = /(?<=^|\s)((?:\{\{.*?\}\}|[^\s={])+)=((?:\{\{.*?\}\}|"[^"]*"|'[^']*'|\S)*)/gs;
  const rest = text.replace(pair, "").trim();
  const pairs = [...text.matchAll(pair)].map(([, key, value]) => [key, value!.replace(/^(["'])(.*)\1$/s, "$2")]);
  return { ...Object.fromEntries(pairs), ...rest ? { _raw_params: rest } : {} };
}

function asOptions(value: unknown): Record<string, unknown> {
  return isMapping(value) ? value : typeof value === "string" ? freeForm(value) : {};
}

/** The options of a task whose action is one of `actions`, in any of the ways to write it. Null for other tasks. */
export function optionsOf({ keys }: WrittenTask, ...actions: string[]): Record<string, unknown> | null {
  const isWanted = (name: unknown) =>
    actions.includes(
      String(name).replace(/^(ansible\.(builtin|legacy)|localscope\.core|pieterjanv\.localscope)\./, ""),
    );
  const key = Object.keys(keys).find(isWanted);
  if (key !== undefined) return { ...asOptions(keys.args), ...asOptions(keys[key]) };
  const action = keys.action ?? keys.local_action;
  const { module, ...options } = asOptions(typeof action === "string" ? `module=${action.trim()}` : action);
  return isWanted(module) ? { ...asOptions(keys.args), ...options } : null;
}
