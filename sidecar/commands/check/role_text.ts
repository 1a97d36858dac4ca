/** The names that a role's files appear to set, define and return. */
import { basename, dirname, join, resolve } from "node:path";
import { isMapping } from "../../config/returns.ts";
import { isDirectory, realPath, upwardsFrom } from "../../project/files.ts";
import { optionsOf, type RoleTasks, tasksOf, type WrittenTask } from "../../project/tasks.ts";
import { readMapping, readYaml, yamlFilesUnder } from "../../project/yaml_file.ts";
import { glob, isGlob } from "../../text/glob.ts";
import { couldBeCalled, isRole } from "../../project/discovery.ts";

const TEMPLATE = /\{\{.*?\}\}|\{%.*%\}/gs;
const isTemplated = (text: string) => /\{[{%]/.test(text);

/** Names as they are written. One that holds a template stands for all that it could become. */
export class Names {
  readonly written = new Set<string>();
  /** False if the role may have names that its text does not show. */
  isWhole = true;

  add(names: Iterable<unknown>): void {
    for (const name of names) if (typeof name === "string") this.written.add(name);
  }

  couldMatch(pattern: string): boolean {
    const wanted = glob(pattern);
    return [...this.written].some((name) => {
      if (!isTemplated(name)) return wanted.test(name);
      const shape = name.replace(TEMPLATE, "*").replace(/[[{].*/s, "*");
      if (!isGlob(pattern)) return glob(shape).test(pattern);
      const [a, b] = [shape, pattern].map((each) => each.split(/[*?[]/)[0]!);
      return a!.startsWith(b!) || b!.startsWith(a!);
    });
  }
}

/** The keys of an action whose options are names. One template in their place can give any name. */
function keysOf(options: Record<string, unknown> | null): string[] {
  return Object.keys(options ?? {}).map((key) => key === "_raw_params" ? "{{ any }}" : key);
}

/** The roles that a project can call. Searching and reading take time, so each is done once, and only if needed. */
export class KnownRoles {
  #paths: string[] | undefined;
  readonly #texts = new Map<string, RoleText>();

  constructor(readonly search: () => string[]) {}

  get paths(): string[] {
    return this.#paths ??= [...new Set(this.search())];
  }

  text(path: string): RoleText {
    if (!this.#texts.has(path)) this.#texts.set(path, new RoleText(path, this));
    return this.#texts.get(path)!;
  }
}

export class RoleText {
  #tasks: RoleTasks | undefined;

  constructor(readonly path: string, readonly known: KnownRoles) {}

  get tasks(): RoleTasks {
    return this.#tasks ??= tasksOf(this.path);
  }

  #meta(name: string): Record<string, unknown> {
    const files = [".yml", ".yaml", ".json", ""].map((ending) => join(this.path, "meta", name + ending));
    return Object.assign({}, ...files.map(readMapping));
  }

  /** The entry points of its `argument_specs`. */
  get specs(): unknown[] {
    const specs = this.#meta("argument_specs").argument_specs ?? this.#meta("main").argument_specs;
    return isMapping(specs) ? Object.values(specs) : [];
  }

  #addKeysOfFiles(names: Names): void {
    for (const file of ["defaults", "vars"].flatMap((part) => yamlFilesUnder(join(this.path, part)))) {
      const read = readYaml(file);
      if (!read) names.isWhole = false;
      else if (isMapping(read.data)) names.add(Object.keys(read.data));
    }
  }

  /** Its defaults and vars. */
  defined(): Names {
    const names = new Names();
    this.#addKeysOfFiles(names);
    for (const spec of this.specs) if (isMapping(spec) && isMapping(spec.options)) names.add(Object.keys(spec.options));
    return names;
  }

  /** Whether the task brings in tasks that are not among the role's files. */
  #includesFromOutside(task: WrittenTask): boolean {
    const options = optionsOf(task, "include_tasks", "import_tasks", "include");
    if (!options) return false;
    const file = String(options.file ?? options._raw_params ?? "");
    return isTemplated(file) || !this.tasks.tasks.some((each) => each.file === resolve(dirname(task.file), file));
  }

  #isSelfContained(): boolean {
    return this.tasks.isWhole && !this.tasks.tasks.some((task) => this.#includesFromOutside(task));
  }

  returned(): Names {
    const names = new Names();
    names.add(["changed", "failed"]);
    for (const task of this.tasks.tasks) names.add(keysOf(optionsOf(task, "return")));
    const callsAnother = this.tasks.tasks.some((task) => optionsOf(task, "include_role", "import_role"));
    names.isWhole = this.#isSelfContained() && !callsAnother;
    return names;
  }

  #calleeNames(): string[] {
    const { dependencies } = this.#meta("main");
    const calls = this.tasks.tasks.map((task) => optionsOf(task, "include_role", "import_role"));
    return [...Array.isArray(dependencies) ? dependencies : [], ...calls]
      .map((call) => isMapping(call) ? call.role ?? call.name : call)
      .filter((name): name is string => typeof name === "string" && name !== "localscope.core.required");
  }

  #find(name: string): string | undefined {
    if (isTemplated(name) || isGlob(name)) return undefined;
    const near = upwardsFrom(dirname(this.path)).map((directory) => resolve(directory, name))
      .find((path) => isDirectory(path) && isRole(path));
    return near ?? this.known.paths.find((role) => couldBeCalled(name, role));
  }

  /** The facts that it sets, or that the roles it calls do. */
  set(names = new Names(), seen = new Set<string>()): Names {
    if (seen.has(realPath(this.path))) return names;
    seen.add(realPath(this.path));
    names.isWhole &&= this.#isSelfContained();
    for (const task of this.tasks.tasks) {
      const { register } = task.keys;
      names.add(isMapping(register) ? Object.keys(register) : [register]);
      names.add(keysOf(optionsOf(task, "set_fact")).filter((key) => key !== "cacheable"));
      const loading = optionsOf(task, "include_vars");
      if (loading?.name) names.add([loading.name]);
      else if (loading) this.#addLoaded(names, String(loading.file ?? loading.dir ?? loading._raw_params));
    }
    for (const name of this.#calleeNames()) {
      const callee = this.#find(name);
      if (callee) this.known.text(callee).set(names, seen);
      else names.isWhole = false;
    }
    return names;
  }

  #addLoaded(names: Names, written: string): void {
    const files = yamlFilesUnder(this.path).filter((file) => basename(file) === basename(written));
    for (const file of files) names.add(Object.keys(readMapping(file)));
    if (files.length > 0) return;
    names.isWhole = false;
    this.#addKeysOfFiles(names);
  }
}
