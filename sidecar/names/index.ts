/** The index of a project's text: each definition and read, what came of them, and the gaps. Nothing is ever run. */
import { join } from "node:path";
import type { RoleName } from "../model/scope/policy.ts";
import type { Source } from "../model/scope/sources.ts";
import type { Surroundings } from "../project/ansible_cfg.ts";
import { filesUnder, isFile } from "../project/files.ts";
import type { Policy, SourceKind } from "../protocol/mod.ts";
import { type Definition, type Gap, isComputed, type Read } from "./entities.ts";
import { cached } from "./library.ts";
import { isForTests } from "./link/layout.ts";
import { Mentions } from "./link/mentions.ts";
import type { Role } from "./link/role.ts";
import { Project, type ProjectRequest } from "./project.ts";
import type { Run } from "./resolve/context.ts";
import type { Observer } from "./resolve/observer.ts";
import { Outcomes } from "./resolve/outcomes.ts";
import { Resolver } from "./resolve/resolver.ts";
import { RunModel, SourceTable } from "./resolve/run_model.ts";
import { importedBy, PlaybookWalker } from "./resolve/walker.ts";
import type { SourceFile } from "./source_file.ts";

export class Index {
  readonly project: Project;
  readonly outcomes = new Outcomes();
  readonly runs: Run[] = [];
  readonly mentions = new Mentions();
  readonly definitions: Map<string, Definition[]>;
  readonly reads: Map<string, Read[]>;
  /** The roles that a playbook calls, tests aside. */
  readonly rolesInUse: Set<Role>;
  readonly #table = new SourceTable();
  readonly #inventory = new Map<string, Source[]>();
  readonly inventoryGaps: Gap[];

  constructor(request: ProjectRequest, around: Surroundings) {
    const project = this.project = new Project(request, around);
    this.inventoryGaps = this.#loadInventory();
    const { tests = [], playbooks = [] } = Object.groupBy(
      this.#topPlaybooks(),
      (file) => this.#isTest(file) ? "tests" : "playbooks",
    );
    for (const file of playbooks) this.#walker(file).walkPlaybook(file);
    this.rolesInUse = new Set(project.called);
    for (const file of tests) this.#walker(file).walkPlaybook(file);
    for (const role of project.roles.ofProject) {
      if (!this.rolesInUse.has(role)) this.#walker(null).walkRole(role);
    }
    this.#readTheRest();
    const { files } = project.library;
    this.definitions = Map.groupBy(files.flatMap((file) => file.definitions), ({ name }) => name);
    this.reads = Map.groupBy(files.flatMap((file) => file.reads), ({ name }) => name);
    this.#noteRemainingGaps();
  }

  get files(): SourceFile[] {
    return this.project.library.files;
  }

  get gaps(): Gap[] {
    return this.outcomes.gaps;
  }

  /** The runs of these playbooks, which the request must have named. */
  runsOf(playbooks: string[]): Run[] {
    const files = new Set(playbooks.map((path) => this.project.library.file(path)));
    return [...files].flatMap((file) => this.runs.filter(({ playbook }) => playbook === file));
  }

  #loadInventory(): Gap[] {
    const { inventories, variables } = this.project;
    const all = [...inventories.definitions, ...variables.definitions];
    for (
      const sameFile of Map.groupBy(all, ({ place, owner, kind }) => `${kind} ${owner} ${place.file.path}`).values()
    ) {
      const source = this.#table.of(sameFile, sameFile[0]!.kind as SourceKind);
      for (const name of source.names.keys()) cached(this.#inventory, name, (): Source[] => []).push(source);
    }
    const unread = variables.loaded.filter((file) => file.isVaulted || file.fault).map((file): Gap => (
      { kind: file.isVaulted ? "vaulted file" : "unreadable file", subject: file.path, place: file.at(0) }
    ));
    return [...inventories.gaps, ...unread].map((gap) => this.outcomes.gap(gap));
  }

  #isTest({ path }: SourceFile): boolean {
    const { root, playbooks } = this.project.request;
    return isForTests(path, root) && !playbooks.includes(path);
  }

  /** A playbook that another imports may count on that one, so it is followed only from there, unless it was named. */
  #topPlaybooks(): SourceFile[] {
    const { playbooks, library, request } = this.project;
    const isTest = (file: SourceFile) => this.#isTest(file);
    const imported = new Set(
      playbooks.flatMap((file) =>
        library.plays(file).filter((entry) => entry.kind === "import").map((entry) => importedBy(file, entry))
          .filter(isFile).map((path) => library.file(path)).filter((each) => isTest(each) || !isTest(file))
      ),
    );
    for (const path of request.playbooks) imported.delete(library.file(path));
    return playbooks.filter((file) => !imported.has(file));
  }

  #newRun(playbook: SourceFile | null): Run {
    const isRealUse = playbook !== null && !this.#isTest(playbook);
    const gaps = new Set(this.inventoryGaps);
    return { playbook, isRealUse, gaps, files: new Set(), loaders: new Map(), imports: new Map(), facts: new Set() };
  }

  #newModel(policyOf = (_: RoleName, own: Policy) => own): RunModel {
    return new RunModel(this.#table, this.#inventory, this.project, policyOf);
  }

  #walker(playbook: SourceFile | null): PlaybookWalker {
    const run = this.#newRun(playbook);
    this.runs.push(run);
    return new PlaybookWalker(new Resolver(this.project, this.#newModel(), this.outcomes), run);
  }

  /**
   * Goes through playbooks once more, with other policies in place of the roles' own, to see what those change.
   * One command can run several playbooks, so each may find the facts of those before it.
   */
  walkAgain(
    runs: Run[],
    policyOf: (role: RoleName, own: Policy) => Policy,
    observerOf: (model: RunModel) => Observer,
  ): void {
    const model = this.#newModel(policyOf);
    const resolver = new Resolver(this.project, model, new Outcomes(), observerOf(model));
    for (const { playbook, imports } of runs) {
      new PlaybookWalker(resolver, { ...this.#newRun(playbook), imports }).walkPlaybook(playbook!);
    }
  }

  /** What no play leads to can still read a name, or show that it is an input. */
  #readTheRest(): void {
    const { library, roles, layout, variables, disk } = this.project;
    for (const role of roles.all) {
      for (const folder of ["tasks", "handlers"] as const) {
        role.allFilesOf(folder).forEach((file) => library.tasks(file));
      }
      for (const folder of ["defaults", "vars"] as const) {
        role.allFilesOf(folder).forEach((file) => role.variablesIn(file, folder));
      }
      for (const path of disk.filesUnder(join(role.path, "templates"))) library.template(library.file(path));
      void role.meta;
    }
    const ofOtherInventories = layout.variableDirectories.flatMap((directory) => [...filesUnder(directory)]);
    for (const path of new Set([...layout.otherFiles, ...variables.setAside, ...ofOtherInventories])) {
      if (!library.has(path)) this.mentions.add(path);
    }
    for (const { text } of this.project.playbooks) this.mentions.addOptions(text);
  }

  #noteRemainingGaps(): void {
    // A computed read that a walk has come to is a gap already, as far as it could not be spelled out.
    const isLeft = (read: Read) => isComputed(read.name) && !this.outcomes.spelled.has(read);
    for (const { name, place } of [...this.reads.values()].flat().filter(isLeft)) {
      this.outcomes.gap({ kind: "computed read", subject: name, place });
    }
    for (const file of this.files.filter(({ fault }) => fault)) {
      this.outcomes.gap({ kind: "unreadable file", subject: file.path, place: file.at(0) });
    }
  }
}
