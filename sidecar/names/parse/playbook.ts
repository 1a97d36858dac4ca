/** The plays of a playbook, and the entries of `roles:` and `dependencies:`. */
import { type Definition, joinUses, NO_USES, type Place, type Uses } from "../entities.ts";
import type { SourceFile } from "../source_file.ts";
import { KEYWORDS } from "./action.ts";
import { pathGlobOf } from "./steps.ts";
import { keywordUses, outlineOf, type Task, tasksOf } from "./tasks.ts";
import { conditionsOf, definitionOf, definitionsOf, usesOf } from "./values.ts";
import { entriesOf, itemsOf, type Mapping, textOf, textsIn, valueAt, type Yaml } from "./yaml_tree.ts";

export interface Play {
  kind: "play";
  place: Place;
  /** The patterns under `hosts`, joined by commas. */
  hosts: string;
  /** What the play's own keywords read. Those that its tasks inherit may also read facts that are set later. */
  uses: Uses;
  /** The keywords that its tasks inherit. */
  keywords: Uses;
  vars: Definition[];
  varsFiles: { target: string; place: Place }[];
  preTasks: Task[];
  roles: Task[];
  /** `tasks` and `post_tasks`. */
  tasks: Task[];
  handlers: Task[];
}

export interface PlaybookImport {
  kind: "import";
  place: Place;
  target: string;
  uses: Uses;
  vars: Definition[];
  hasCondition: boolean;
}

const PLAY_KEYWORDS = `name hosts serial strategy order max_fail_percentage gather_facts gather_subset gather_timeout
  fact_path force_handlers vars_files vars_prompt`.split(/\s+/);
const IMPORT_KEY = /^(ansible\.(builtin|legacy)\.)?import_playbook$|^include$/;
/** A dependency may be written as a requirement, with these keys. */
const REQUIREMENT_KEYS = ["role", "src", "scm", "version"];

/** Each entry becomes a task that calls the role, since it has a `when`, `vars` and keywords as a task does. */
export function roleEntriesOf(file: SourceFile, list: Yaml | undefined, kind: "role" | "dependency"): Task[] {
  return itemsOf(list).flatMap((entry): Task[] => {
    const node: Mapping = entry.kind === "mapping" ? entry : { ...entry, kind: "mapping", entries: new Map() };
    const name = entry.kind === "text" ? entry : ["role", "name", "src"].map((key) => valueAt(node, key)).find(Boolean);
    if (name?.kind !== "text") return [];
    file.spans.push(node);
    const target = pathGlobOf(name.value);
    const parameters = entriesOf(node)
      .filter(({ key }) => !KEYWORDS.has(key.value) && !REQUIREMENT_KEYS.includes(key.value))
      .map((parameter) => definitionOf(file, parameter, "argument", target));
    const task = outlineOf(file, node, "argument", target);
    const { place } = task;
    const options = { from: {}, isOpen: false, isPublic: false, checksSpec: true, exports: [] };
    const uses = joinUses([task.uses, usesOf(file, name)]);
    return [{ ...task, uses, step: { kind, place, targets: [target], parameters, ...options } }];
  });
}

function playOf(file: SourceFile, node: Mapping): Play {
  const tasksAt = (key: string) => tasksOf(file, valueAt(node, key));
  const prompted = itemsOf(valueAt(node, "vars_prompt")).flatMap((prompt): Definition[] => {
    const name = valueAt(prompt, "name");
    if (name?.kind !== "text") return [];
    return [file.define({ name: name.value, kind: "play vars", place: file.at(name.start), uses: NO_USES })];
  });
  // Only a variable from outside the project's files, as with `-e`, is usually there to pick the hosts.
  for (const { name, isGuarded } of usesOf(file, valueAt(node, "hosts")).reads) if (!isGuarded) file.inputs.add(name);
  return {
    kind: "play",
    place: file.at(node.start),
    hosts: textsIn(valueAt(node, "hosts")).map(({ value }) => value).join(","),
    uses: joinUses([keywordUses(file, node), keywordUses(file, node, PLAY_KEYWORDS)]),
    keywords: keywordUses(file, node),
    vars: [...definitionsOf(file, valueAt(node, "vars"), "play vars"), ...prompted],
    varsFiles: textsIn(valueAt(node, "vars_files"))
      .map(({ value, start }) => ({ target: pathGlobOf(value), place: file.at(start) })),
    preTasks: tasksAt("pre_tasks"),
    roles: roleEntriesOf(file, valueAt(node, "roles"), "role"),
    tasks: [...tasksAt("tasks"), ...tasksAt("post_tasks")],
    handlers: tasksAt("handlers"),
  };
}

function importIn(node: Mapping): Yaml | undefined {
  return entriesOf(node).find(({ key }) => IMPORT_KEY.test(key.value))?.value;
}

export function isPlaybook(root: Yaml | undefined): boolean {
  const isPlay = (node: Yaml) => entriesOf(node).some(({ key }) => /^hosts$|import_playbook$/.test(key.value));
  return root?.kind === "list" && root.items.some(isPlay);
}

export function playsOf(file: SourceFile, root: Yaml | undefined): (Play | PlaybookImport)[] {
  return itemsOf(root).filter((node) => node.kind === "mapping").map((node) => {
    const imported = importIn(node);
    if (!imported) return playOf(file, node);
    return {
      kind: "import",
      place: file.at(imported.start),
      target: pathGlobOf(textOf(imported) ?? "*"),
      uses: joinUses([usesOf(file, imported), conditionsOf(file, valueAt(node, "when")).uses]),
      vars: definitionsOf(file, valueAt(node, "vars"), "play vars"),
      hasCondition: node.entries.has("when"),
    };
  });
}
