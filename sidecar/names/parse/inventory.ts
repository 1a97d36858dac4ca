/** The groups, hosts and variables of an INI or YAML inventory file. */
import type { Definition } from "../entities.ts";
import type { SourceFile } from "../source_file.ts";
import { pairsIn } from "./action.ts";
import { commentedOutNames, definitionOf, definitionsOf, NAME } from "./values.ts";
import { entriesOf, type Text, textOf, valueAt, type Yaml } from "./yaml_tree.ts";

export interface InventoryFile {
  /** Each group with the hosts and groups that are directly in it. A host may be a range, as in `web[01:20]`. */
  members: Map<string, Set<string>>;
  hosts: Set<string>;
  definitions: Definition[];
}

function withoutPort(host: string): string {
  return host.replace(/^([^:]*(?:\[[^\]]*\][^:]*)*):\d+$/, "$1");
}

function membersOf({ members }: InventoryFile, group: string): Set<string> {
  if (!members.has(group)) members.set(group, new Set());
  return members.get(group)!;
}

function addHost(inventory: InventoryFile, group: string, written: string): string {
  const host = withoutPort(written);
  inventory.hosts.add(host);
  membersOf(inventory, group).add(host);
  return host;
}

function emptyInventory(file: SourceFile): InventoryFile {
  for (const name of commentedOutNames(file.text)) file.inputs.add(name);
  return { members: new Map(), hosts: new Set(), definitions: [] };
}

export function iniInventoryOf(file: SourceFile): InventoryFile {
  const inventory = emptyInventory(file);
  let group = "ungrouped";
  let section = "hosts";
  for (const { 0: line, index: start } of file.text.matchAll(/\S.*/g)) {
    const text: Text = { kind: "text", value: line.trimEnd(), start, end: start + line.length };
    if (/^[#;]/.test(line)) {
      // A host's line that is commented out shows its variables as examples too.
      for (const [, name] of line.matchAll(/(\w+)=/g)) file.inputs.add(name!);
      continue;
    }
    const header = /^\[([^:\]\s]+)(?::(\w+))?\]\s*(?:[#;].*)?$/.exec(line);
    if (header) {
      group = header[1]!;
      section = header[2] ?? "hosts";
      membersOf(inventory, group);
    } else if (section === "children") {
      membersOf(inventory, group).add(line.split(/\s/)[0]!);
    } else if (section === "vars") {
      const name = line.split("=")[0]!.trim();
      if (!line.includes("=")) file.fail(start, "a line under [:vars] is not key=value");
      const entry = { key: { ...text, value: name }, value: text };
      inventory.definitions.push(definitionOf(file, entry, "inventory group", group));
    } else {
      const host = addHost(inventory, group, line.split(/\s/)[0]!);
      const uncommented = { ...text, value: text.value.replace(/\s#[^"']*$/, "") };
      for (const entry of pairsIn(uncommented, file.text).slice(0, -1)) {
        if (NAME.test(entry.key.value)) inventory.definitions.push(definitionOf(file, entry, "inventory host", host));
      }
    }
  }
  return inventory;
}

export function yamlInventoryOf(file: SourceFile, root: Yaml | undefined): InventoryFile {
  const inventory = emptyInventory(file);
  const seen = new Set<Yaml>();
  function addGroup(group: string, node: Yaml): void {
    membersOf(inventory, group);
    inventory.definitions.push(...definitionsOf(file, valueAt(node, "vars"), "inventory group", group));
    const onlyHost = textOf(valueAt(node, "hosts"));
    if (onlyHost) addHost(inventory, group, onlyHost);
    for (const { key, value } of entriesOf(valueAt(node, "hosts"))) {
      inventory.definitions.push(...definitionsOf(file, value, "inventory host", addHost(inventory, group, key.value)));
    }
    const isRepeated = seen.has(node);
    seen.add(node);
    for (const { key, value } of entriesOf(valueAt(node, "children"))) {
      membersOf(inventory, group).add(key.value);
      if (!isRepeated) addGroup(key.value, value);
    }
  }
  for (const { key, value } of entriesOf(root)) addGroup(key.value, value);
  return inventory;
}

/** Whether each key of the file is a group, with nothing in it but what a group can have. */
export function isYamlInventory(root: Yaml | undefined): boolean {
  const keys = entriesOf(root).flatMap(({ value }) => entriesOf(value)).map(({ key }) => key.value);
  const hasOnlyGroups = entriesOf(root).every(({ value }) => value.kind === "mapping" || value.kind === "literal");
  return hasOnlyGroups && keys.some((key) => key !== "vars") &&
    keys.every((key) => /^(hosts|children|vars)$/.test(key));
}
