/** The names that a role's files set, define and return, as the index has parsed them. */
import { basename, dirname, join } from "node:path";
import { isComputed } from "../../names/entities.ts";
import { cached } from "../../names/library.ts";
import { looksLikeYaml, wildcard } from "../../names/link/disk.ts";
import type { Role } from "../../names/link/role.ts";
import type { CallStep, FileStep, Step } from "../../names/parse/steps.ts";
import { flattened, type Task } from "../../names/parse/tasks.ts";
import type { Project } from "../../names/project.ts";
import type { SourceFile } from "../../names/source_file.ts";
import { couldBeCalled } from "../../project/discovery.ts";
import { isInside } from "../../project/files.ts";
import { glob, isGlob } from "../../text/glob.ts";

/** It only checks that localscope is on, and sets nothing. */
const GUARD_ROLE = "localscope.core.required";

/** Names as they are written. One with a computed part stands for all that it could become. */
export class Names {
  readonly written = new Set<string>();
  /** False if the role may have names that its text does not show. */
  isWhole = true;
  /** A file that may hold some is broken. That file has its own problem, so a missing name is not a second one. */
  hasBrokenFile = false;

  add(names: Iterable<string>): void {
    for (const name of names) this.written.add(name);
  }

  /** Notes what it means for the names that they were sought in this file. */
  consult(file: SourceFile): void {
    if (file.fault || file.isVaulted) this.isWhole = false;
    if (file.fault) this.hasBrokenFile = true;
  }

  couldMatch(pattern: string): boolean {
    const wanted = glob(pattern);
    return this.hasBrokenFile || [...this.written].some((name) => {
      if (!isComputed(name)) return wanted.test(name);
      if (!isGlob(pattern)) return wildcard(name).test(pattern);
      const [a, b] = [name, pattern].map((each) => each.split(/[*?[]/)[0]!);
      return a!.startsWith(b!) || b!.startsWith(a!);
    });
  }
}

/** The roles that a project can call. Searching and reading take time, so each is done once, and only if needed. */
export class KnownRoles {
  #paths: string[] | undefined;
  readonly #texts = new Map<string, RoleText>();

  constructor(readonly search: () => string[], readonly projectOf: (path: string) => Project) {}

  get paths(): string[] {
    return this.#paths ??= [...new Set(this.search())];
  }

  text(path: string): RoleText {
    return cached(this.#texts, path, () => new RoleText(path, this.projectOf(path), this));
  }
}

function callsRole(step: Step | null): step is CallStep {
  return step !== null && ["role", "dependency", "import", "include", "function"].includes(step.kind);
}

function includesTasks(step: Step | null): step is CallStep | FileStep {
  return step !== null && ["include_tasks", "import_tasks", "tasks"].includes(step.kind);
}

export class RoleText {
  readonly #role: Role;

  constructor(readonly path: string, readonly project: Project, readonly known: KnownRoles) {
    this.#role = project.roles.at(path);
  }

  /** The files of `meta/` in which Ansible looks for specs and dependencies. */
  get #metaFiles(): SourceFile[] {
    void this.#role.meta;
    return this.project.disk.filesUnder(join(this.#role.path, "meta"))
      .filter((path) => /^(main|argument_specs)(\.(ya?ml|json))?$/.test(basename(path)))
      .map((path) => this.project.library.file(path));
  }

  /** Whether it surely has no `argument_specs`. */
  get lacksSpecs(): boolean {
    return this.#role.meta.specs.size === 0 && !this.#metaFiles.some(({ fault }) => fault);
  }

  /** The files that a task's option can mean, from the task's own file. */
  #find(target: string, task: Task, folder: "tasks" | "vars", isDirectory = false): SourceFile[] {
    const { disk, library, layout } = this.project;
    const { path } = this.#role;
    const written = target.replaceAll("{{ role_path }}", path).replaceAll("{{ playbook_dir }}", layout.root);
    const [beside, own] = [dirname(task.place.file.path), join(path, folder)];
    const directories = folder === "tasks" ? [beside, own, path] : [own, path, beside];
    const found = isDirectory ? disk.findDirectory(written, directories) : disk.find(written, directories);
    return found.filter(looksLikeYaml).map((each) => library.file(each));
  }

  /** The tasks of all its files, since any may be an entry point, and of the files outside it that those include. */
  *#tasks(names: Names): Generator<Task> {
    const files = new Set([...this.#role.allFilesOf("tasks"), ...this.#role.allFilesOf("handlers")]);
    for (const file of files) {
      const tasks = flattened(this.project.library.tasks(file));
      names.consult(file);
      for (const task of tasks) {
        yield task;
        for (const target of includesTasks(task.step) ? task.step.targets : []) {
          const found = isComputed(target) ? [] : this.#find(target, task, "tasks");
          if (found.length === 0) names.isWhole = false;
          for (const each of found) files.add(each);
        }
      }
    }
  }

  #addVariables(names: Names, files: SourceFile[]): void {
    for (const file of files) {
      const folder = isInside(file.path, join(this.#role.path, "defaults")) ? "defaults" : "vars";
      names.add(this.#role.variablesIn(file, folder).map(({ name }) => name));
      names.consult(file);
    }
  }

  get #variableFiles(): SourceFile[] {
    return [...this.#role.allFilesOf("defaults"), ...this.#role.allFilesOf("vars")];
  }

  /** Its defaults and vars. */
  defined(): Names {
    const names = new Names();
    this.#addVariables(names, this.#variableFiles);
    for (const file of this.#metaFiles) names.consult(file);
    for (const options of this.#role.meta.specs.values()) names.add(options.map((option) => option.names[0]!));
    return names;
  }

  returned(): Names {
    const names = new Names();
    names.add(["changed", "failed"]);
    for (const task of this.#tasks(names)) {
      names.add(task.returns);
      if (callsRole(task.step)) names.isWhole = false;
    }
    return names;
  }

  #callee(name: string): RoleText | undefined {
    if (isGlob(name)) return undefined;
    const [found] = this.project.roles.find(name, this.project.layout.root, this.#role);
    const path = found?.path ?? this.known.paths.find((role) => couldBeCalled(name, role));
    return path === undefined ? undefined : this.known.text(path);
  }

  #addLoaded(names: Names, step: FileStep, task: Task): void {
    for (const target of step.targets) {
      const files = isComputed(target) ? [] : this.#find(target, task, "vars", step.isDirectory);
      if (files.length === 0) names.isWhole = false;
      this.#addVariables(names, files.length > 0 ? files : this.#variableFiles);
    }
  }

  /** The facts that it sets, or that the roles it calls do. */
  set(names = new Names(), seen = new Set<Role>()): Names {
    if (seen.has(this.#role)) return names;
    seen.add(this.#role);
    for (const file of this.#metaFiles) names.consult(file);
    for (const task of [...this.#role.meta.dependencies, ...this.#tasks(names)]) {
      const { step, writes } = task;
      names.add(writes.filter(({ kind }) => kind !== "add_host").map(({ name }) => name));
      if (step?.kind === "include_vars" && !step.isNamed) this.#addLoaded(names, step, task);
      for (const name of callsRole(step) ? step.targets.filter((each) => each !== GUARD_ROLE) : []) {
        const callee = this.#callee(name);
        if (callee) callee.set(names, seen);
        else names.isWhole = false;
      }
    }
    return names;
  }
}
