/** A project as its files show it, before any play is followed: its playbooks, roles and inventories. */
import { basename, dirname, join, resolve } from "node:path";
import { KEYS, parseSettings, type Settings } from "../config/settings.ts";
import {
  CONFIG_NAME,
  findConfig,
  searchPaths,
  SECTION,
  type Surroundings,
  variableOf,
} from "../project/ansible_cfg.ts";
import { isDirectory, isFile, isInside, realPath, statOf, upwardsFrom } from "../project/files.ts";
import { parseIni, valuesOf } from "../project/ini.ts";
import { UserError } from "../text/errors.ts";
import { quote } from "../text/printable.ts";
import type { Place } from "./entities.ts";
import { Library } from "./library.ts";
import { Disk } from "./link/disk.ts";
import { Inventories, seemsInventory } from "./link/inventories.ts";
import { type InventoryVariables, inventoryVariablesIn } from "./link/inventory_variables.ts";
import { isForTests, type Layout, layoutOf } from "./link/layout.ts";
import type { Role } from "./link/role.ts";
import { Roles } from "./link/roles.ts";
import { isPlaybook } from "./parse/playbook.ts";
import { yamlOf } from "./parse/yaml_tree.ts";
import { SourceFile } from "./source_file.ts";

export interface ProjectRequest {
  root: string;
  /** Playbooks that the user has named. The others under `root` are read as well. */
  playbooks: string[];
  /** As `-i` takes them. With none, those that ansible.cfg names and those that are found. */
  inventories: string[];
}

const MAY_BE_PLAYBOOK = /\.ya?ml(\.(sample|example|dist))?$/;
const HAS_PLAY = /^(- +| {2,4}|- +\{.*|\[.*)["']?(hosts|(ansible\.\w+\.)?import_playbook)["']?\s*:/m;

function configOf(root: string, around: Surroundings) {
  const own = join(root, CONFIG_NAME);
  const file = isFile(own) && around.env.ANSIBLE_CONFIG === undefined ? own : findConfig(around)?.file;
  return file === undefined ? null : { file, ini: parseIni(SourceFile.read(file).text) };
}

/** A faulty setting counts as not set. `check` reports it as an error of its own. */
function settingsOf(written: Record<string, string>, { env }: Surroundings): Settings {
  const isValid = ([key, value]: [string, string]) => {
    try {
      return Boolean(parseSettings({ [key]: value }));
    } catch {
      return false;
    }
  };
  const entries = KEYS.map((key): [string, string] => [key, env[variableOf(key)] ?? written[key] ?? ""]);
  return parseSettings(Object.fromEntries(entries.filter(isValid)));
}

export class Project {
  readonly library = new Library();
  readonly disk = new Disk();
  readonly layout: Layout;
  readonly config: ReturnType<typeof configOf>;
  readonly settings: Settings;
  /** The names of localscope's variables that are set in the environment. */
  readonly environment: string[];
  /** Whether `hash_behaviour` merges a mapping with those that it outranks. */
  readonly mergesMappings: boolean;
  readonly roles: Roles;
  readonly playbooks: SourceFile[];
  readonly inventories = new Inventories(this.library);
  readonly variables: InventoryVariables;
  /** The roles that a walk has come to so far. */
  readonly called = new Set<Role>();

  constructor(readonly request: ProjectRequest, around: Surroundings) {
    this.layout = layoutOf(request.root, { isShared: ["/", "/tmp", around.env.HOME].includes(request.root) });
    this.config = configOf(request.root, around);
    this.settings = settingsOf(this.config ? valuesOf(this.config.ini, SECTION) : {}, around);
    this.environment = KEYS.map(variableOf).filter((name) => name in around.env);
    const written = this.config && valuesOf(this.config.ini, "defaults").hash_behaviour;
    this.mergesMappings = (around.env.ANSIBLE_HASH_BEHAVIOUR ?? written)?.trim() === "merge";
    this.roles = new Roles(this.layout, searchPaths(this.config, around), this.library, this.disk);
    const named = request.playbooks.map((path) => this.library.file(path));
    this.playbooks = [...new Set([...named, ...this.layout.otherFiles.flatMap((path) => this.#asPlaybook(path))])];
    const isExample = (source: string) => request.inventories.length === 0 && isForTests(source, request.root);
    for (const source of this.#inventorySources(around)) this.inventories.add(source, isExample(source));
    // Ansible looks beside a link to a playbook, and not beside the playbook that it leads to.
    const real = new Set(this.playbooks.map(({ path }) => realPath(path)));
    const linked = this.layout.otherFiles.filter((path) => MAY_BE_PLAYBOOK.test(path) && real.has(realPath(path)));
    const playbookDirectories = new Set([...this.playbooks.map(({ path }) => path), ...linked].map(dirname));
    this.variables = inventoryVariablesIn(this.#variableDirectories(playbookDirectories), this.library, {
      layout: this.layout,
      inventories: this.inventories,
      playbookDirectories,
      isNamedByPlaybook: (name) => this.#isNamedByPlaybook(name),
    });
  }

  #asPlaybook(path: string): SourceFile[] {
    const file = MAY_BE_PLAYBOOK.test(path) && !this.library.has(path) ? SourceFile.read(path) : null;
    if (!file || !HAS_PLAY.test(file.text) || !/^[-[]/m.test(file.text.replace(/^---/gm, ""))) return [];
    const root = yamlOf(file);
    if (!isPlaybook(root) && !file.fault) return [];
    this.library.plays(this.library.keep(file), root);
    return [file];
  }

  #inventorySources({ cwd, env }: Surroundings): string[] {
    const given = this.request.inventories.map((source) => {
      if (statOf(resolve(cwd, source))) return resolve(cwd, source);
      if (source.includes(",")) return source;
      throw new UserError(`Cannot read the inventory ${quote(source)}: there is no such file or directory.`);
    });
    if (given.length > 0) return given;
    const base = env.ANSIBLE_INVENTORY === undefined && this.config ? dirname(this.config.file) : cwd;
    const written = env.ANSIBLE_INVENTORY ?? (this.config && valuesOf(this.config.ini, "defaults").inventory) ?? "";
    const configured = written.split(",").filter(Boolean).map((path) => resolve(base, path.trim())).filter(statOf);
    const isFound = (path: string) => !this.library.has(path) && seemsInventory(path, this.layout);
    return [...configured, ...this.layout.otherFiles.filter(isFound)];
  }

  #variableDirectories(playbookDirectories: Set<string>): string[] {
    const beside = [...this.inventories.directories, ...playbookDirectories]
      .flatMap((directory) => [join(directory, "group_vars"), join(directory, "host_vars")]);
    const isChosen = this.request.inventories.length > 0;
    // With `-i`, the other inventories' variables are left out. One at the top may be meant for the chosen ones.
    const found = this.layout.variableDirectories.filter((each) => !isChosen || dirname(each) === this.layout.root);
    const all = [...new Set([...beside, ...found])].filter(isDirectory);
    return all.toSorted((a, b) => basename(a).localeCompare(basename(b)));
  }

  #namingTexts: string | undefined;

  /** Whether a play runs on the name, a task makes it with `group_by` or `add_host`, or a template looks for it. */
  #isNamedByPlaybook(name: string): boolean {
    const files = () => [...this.playbooks, ...this.roles.ofProject.flatMap((role) => role.allFilesOf("tasks"))];
    const naming = /\bhosts:.*(?:\n\s+- .*)*|(?:group_by|add_host)\b.*(?:\n\s+\w+:.*){0,6}|.*\bgroup(?:s|_names)\b.*/g;
    this.#namingTexts ??= files().flatMap(({ text }) => text.match(naming) ?? []).join("\n");
    const made = this.#namingTexts.matchAll(/\b(?:key|name|groups?|hostname)[:=] *["']?([\w-]*)\{\{/g);
    const isMade = made.some(([, start]) => name.startsWith(start!));
    return isMade || this.#namingTexts.split(/[^\w.-]+/).includes(name);
  }

  /** Whether findings in the file are the user's to act on. Those in an installed role or collection are not. */
  owns(path: string): boolean {
    const root = this.layout.root;
    const above = [...upwardsFrom(dirname(path))].filter((each) => isInside(each, root) && each !== root);
    const isInstalled = (each: string) =>
      ["meta/.galaxy_install_info", "MANIFEST.json"].some((mark) => isFile(join(each, mark)));
    const isChosen = [...this.inventories.directories].some((directory) => isInside(path, directory));
    return isChosen || (isInside(realPath(path), realPath(root)) && !above.some(isInstalled));
  }

  /** Whether the repository is one role or a collection, which is there to be called by others. */
  get isLibrary(): boolean {
    const { root, roles } = this.layout;
    const galaxy = join(root, "galaxy.yml");
    return roles.includes(root) || (isFile(galaxy) && /^namespace:/m.test(SourceFile.read(galaxy).text));
  }

  placeOf(role: Role): Place {
    return (role.filesOf("tasks")[0] ?? new SourceFile(role.path, "")).at(0);
  }
}
