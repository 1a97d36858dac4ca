/** A project's inventories, with the `group_vars` and `host_vars` that Ansible loads for them. */
import { basename, dirname, extname, join, relative } from "node:path";
import { filesUnder, isDirectory, isFile } from "../../project/files.ts";
import type { Definition, Gap } from "../entities.ts";
import type { Library } from "../library.ts";
import { iniInventoryOf, type InventoryFile, isYamlInventory, yamlInventoryOf } from "../parse/inventory.ts";
import { valueAt, yamlOf } from "../parse/yaml_tree.ts";
import { SourceFile } from "../source_file.ts";
import { wildcard } from "./disk.ts";
import { isSample, type Layout } from "./layout.ts";

const YAML_FILE = /\.(ya?ml|json)$/;
const INVENTORY_PATH = /(^|\/)(hosts|inventory|inventories)([^/]*$|\/)/;
/** What Ansible leaves out of an inventory that is a directory. */
const IGNORED = /(~|\.(orig|cfg|retry|pyc|pyo|swp|bak|rpm|md|txt|rst))$|(^|\/)(group_vars|host_vars|vars_plugins)\//;

/** A range such as `web[01:20]` is taken for any name that starts and ends so. */
function fits(written: string, name: string): boolean {
  return written === name || (written.includes("[") && wildcard(written.replace(/\[.*?\]/g, "*")).test(name));
}

export class Inventories {
  /** Lowest precedence first, as far as the text shows it. */
  readonly definitions: Definition[] = [];
  readonly gaps: Gap[] = [];
  /** The directories in which Ansible looks for these inventories' `group_vars` and `host_vars`. */
  readonly directories = new Set<string>();
  readonly #files: InventoryFile[] = [];
  readonly #members = new Map<string, Set<string>>();
  /** An inventory among a project's tests or examples does not show which hosts its users have. */
  #hasRealHosts = false;

  constructor(readonly library: Library) {}

  /** Whether the hosts and groups are all known. */
  get isWhole(): boolean {
    return this.#hasRealHosts && this.gaps.length === 0;
  }

  get groups(): string[] {
    return ["all", "ungrouped", ...new Set(this.#files.flatMap(({ members }) => [...members.keys()]))];
  }

  get hosts(): string[] {
    return ["localhost", ...new Set(this.#files.flatMap(({ hosts }) => [...hosts]))];
  }

  hasHost(name: string): boolean {
    const has = ({ hosts }: InventoryFile) => hosts.has(name) || hosts.values().some((host) => fits(host, name));
    return ["localhost", "127.0.0.1"].includes(name) || this.#files.some(has);
  }

  /** A group or host with all that is in it, at any depth. */
  #within(name: string): Set<string> {
    if (!this.#members.has(name)) {
      const all = new Set([name]);
      for (const each of all) for (const { members } of this.#files) members.get(each)?.forEach((one) => all.add(one));
      this.#members.set(name, all);
    }
    return this.#members.get(name)!;
  }

  /** False only if the inventory shows that no host of the group or host `owner` is among a play's `hosts`. */
  mayShareHosts(owner: string, patterns: string): boolean {
    const isKnown = (name: string) => this.#files.some(({ members, hosts }) => members.has(name) || hosts.has(name));
    const names = patterns.split(/[,:]/).map((each) => each.trim()).filter((each) => !/^[!&]/.test(each));
    if (!this.isWhole || owner === "all" || !isKnown(owner)) return true;
    return names.some((name) => {
      if (name === "all" || (name !== "localhost" && !isKnown(name))) return true;
      return !this.#within(owner).isDisjointFrom(this.#within(name));
    });
  }

  #addFile(file: SourceFile): void {
    const place = file.at(0);
    const isYaml = YAML_FILE.test(file.path) || /^(---|[\w-]+:\s*)$/m.test(file.text);
    if (file.isVaulted) return void this.gaps.push({ kind: "vaulted file", subject: file.path, place });
    const isScript = file.text.startsWith("#!") || file.path.endsWith(".toml");
    const root = isYaml && !isScript ? yamlOf(file) : undefined;
    if (isScript || valueAt(root, "plugin")) {
      return void this.gaps.push({ kind: "dynamic inventory", subject: file.path, place });
    }
    const parsed = isYaml ? yamlInventoryOf(file, root) : iniInventoryOf(file);
    if (file.fault) this.gaps.push({ kind: "unreadable file", subject: file.path, place });
    this.#files.push(parsed);
    for (const definition of parsed.definitions) this.definitions.push(definition);
  }

  /** Takes what `-i` does: a file, a directory, or a list of hosts. */
  add(source: string, isExample = false): void {
    const known = this.#files.length;
    this.#add(source);
    this.#hasRealHosts ||= !isExample && this.#files.slice(known).some(({ hosts }) => hosts.size > 0);
  }

  #add(source: string): void {
    if (isDirectory(source)) {
      this.directories.add(source);
      for (const path of filesUnder(source)) {
        if (!IGNORED.test(relative(source, path)) && !this.library.has(path)) this.#addFile(this.library.file(path));
      }
    } else if (isFile(source)) {
      this.directories.add(dirname(source));
      if (!this.library.has(source)) this.#addFile(this.library.file(source));
    } else {
      const hosts = new Set(source.split(",").map((host) => host.trim()).filter(Boolean));
      this.#files.push({ members: new Map(), hosts, definitions: [] });
    }
  }
}

/** An INI file of settings has `key = value` where an inventory has hosts. */
function isIniInventory(text: string, hasItsName: boolean): boolean {
  const withoutVars = text.replace(/^\[[^\]\n]*:vars\][^]*?(?=^\[|$(?![^]))/gm, "");
  const lines = withoutVars.split("\n").map((line) => line.trim()).filter((line) => /^[^#;]/.test(line));
  const isHeader = (line: string) => /^\[[\w.-]+(:children)?\]/.test(line);
  const isHost = (line: string) => /^[\w.:[\]@-]+(\s+(#|\w+=).*)?$/.test(line);
  return (hasItsName || lines.some(isHeader)) && lines.every((line) => isHeader(line) || isHost(line));
}

/** Whether a file that nothing names as an inventory is one, judged by its place and its text. */
export function seemsInventory(path: string, { root }: Layout): boolean {
  const hasItsName = INVENTORY_PATH.test(relative(root, path));
  const isBesideVariables = () => isDirectory(join(dirname(path), "group_vars"));
  const mayBeScript = hasItsName && /^(|\.py|\.sh|\.rb)$/.test(extname(path));
  if (isSample(path) || !(YAML_FILE.test(path) || mayBeScript || /^(|\.ini)$/.test(extname(path)))) return false;
  const file = SourceFile.read(path);
  if (file.isVaulted) return /^(hosts|inventory)/.test(basename(path));
  // Deeper down, a folder such as `inventory/scripts` also holds scripts for other jobs.
  const isAtTop = [path, dirname(path)].some((each) => /^(hosts|inventor)/.test(basename(each)));
  if (file.text.startsWith("#!")) return mayBeScript && (isAtTop || file.text.includes("--list"));
  if (/^plugin: /m.test(file.text)) return hasItsName || isBesideVariables();
  if (/^\s+"?(hosts|children)"?:|\{\s*(hosts|children):/m.test(file.text) && !/^- /m.test(file.text)) {
    return isYamlInventory(yamlOf(file)) || (file.fault !== null && hasItsName);
  }
  return /^(|\.ini)$/.test(extname(path)) && isIniInventory(file.text, hasItsName);
}
