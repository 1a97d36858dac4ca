/** The files of a project that can reach some playbooks, and the tasks in them. */
import { dirname, join } from "node:path";
import { isComputed } from "../../../names/entities.ts";
import { cached } from "../../../names/library.ts";
import { isForTests } from "../../../names/link/layout.ts";
import type { Role } from "../../../names/link/role.ts";
import { isPlaybook } from "../../../names/parse/playbook.ts";
import type { FileStep } from "../../../names/parse/steps.ts";
import { flattened, type Task } from "../../../names/parse/tasks.ts";
import { yamlOf } from "../../../names/parse/yaml_tree.ts";
import type { Project } from "../../../names/project.ts";
import type { Run } from "../../../names/resolve/context.ts";
import type { SourceFile } from "../../../names/source_file.ts";
import { isInside } from "../../../project/files.ts";
import type { PlaybookText } from "../project_of.ts";

const ROLE_FOLDERS = ["tasks", "handlers", "defaults", "vars", "meta"];

/** A task that loads a file of variables. */
export interface Loader {
  task: Task;
  /** It computes the file's name or picks among several, so it may load another. */
  isGuess: boolean;
  /** It puts the variables under one name, so they are no variables of their own. */
  isNamed: boolean;
}

export class PlaybookFiles {
  readonly project: Project;
  readonly runs: Run[];
  readonly #ofRuns: Set<SourceFile>;
  readonly #rolesInUse: Set<Role | undefined>;
  readonly #playbookDirectories: Set<string>;
  readonly #roles = new Map<SourceFile, Role | undefined>();
  readonly #tasks = new Map<SourceFile, Task[]>();

  constructor({ index, playbooks }: PlaybookText) {
    this.project = index.project;
    this.runs = index.runsOf(playbooks);
    this.#ofRuns = new Set(this.runs.flatMap(({ files }) => [...files]));
    this.#rolesInUse = new Set([...this.#ofRuns].map((file) => this.roleOf(file)));
    const own = this.project.playbooks.filter((file) => this.#ofRuns.has(file));
    this.#playbookDirectories = new Set(own.map(({ path }) => dirname(path)));
  }

  roleOf(file: SourceFile): Role | undefined {
    const holds = (role: Role) => ROLE_FOLDERS.some((folder) => file.path.startsWith(`${role.path}/${folder}/`));
    return cached(this.#roles, file, () => [...this.project.roles.all].find(holds));
  }

  /** Whether some play may load the file. The inventory's files are told by `isOfInventory`. */
  isLoaded(file: SourceFile): boolean {
    if (this.#ofRuns.has(file)) return true;
    const role = this.roleOf(file);
    return role !== undefined && this.#rolesInUse.has(role) && isInside(file.path, join(role.path, "meta"));
  }

  /** The index also holds the inventories of tests, and the `group_vars` beside other playbooks. */
  isOfInventory({ path }: SourceFile): boolean {
    const { inventories, playbooks, request } = this.project;
    const holder = /^(.*)\/(?:group|host)_vars\//.exec(path)?.[1];
    if (holder !== undefined && this.#playbookDirectories.has(holder)) return true;
    const isOfOtherPlaybook = playbooks.some((file) => dirname(file.path) === holder);
    if (isOfOtherPlaybook && !inventories.directories.has(holder!)) return false;
    const isTest = (each: string) => isForTests(each, request.root);
    return request.inventories.length > 0 || !isTest(path) || request.playbooks.some(isTest);
  }

  /** For a playbook, a task file or a role's `meta`: its tasks and its calls of roles, at any depth. */
  tasksIn(file: SourceFile): Task[] {
    const { library } = this.project;
    const outermost = () => {
      const role = this.roleOf(file);
      if (role && isInside(file.path, join(role.path, "meta"))) return role.meta.dependencies;
      if (role || !isPlaybook(yamlOf(file))) return library.tasks(file);
      return library.plays(file).flatMap((play) =>
        play.kind === "play" ? [...play.preTasks, ...play.roles, ...play.tasks, ...play.handlers] : []
      );
    };
    return cached(this.#tasks, file, () => [...flattened(outermost())]);
  }

  loadersOf({ path }: SourceFile): Loader[] {
    const file = this.project.library.file(path);
    return [...new Set(this.runs.flatMap(({ loaders }) => [...loaders.get(file) ?? []]))].map((task) => {
      const { targets, isDirectory, isSearch, isNamed } = task.step as FileStep;
      // The options of `dir` can leave some of its files out.
      return { task, isNamed, isGuess: isSearch || isDirectory || targets.some(isComputed) };
    });
  }
}
