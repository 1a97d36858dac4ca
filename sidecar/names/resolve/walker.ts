/** Goes through a playbook in the order that Ansible would, into every branch, and has each read resolved. */
import { dirname, resolve } from "node:path";
import { isFile } from "../../project/files.ts";
import { isComputed } from "../entities.ts";
import { cached } from "../library.ts";
import type { Role } from "../link/role.ts";
import type { Play, PlaybookImport } from "../parse/playbook.ts";
import type { Project } from "../project.ts";
import type { SourceFile } from "../source_file.ts";
import { Branch, conditional, type Context, type Run } from "./context.ts";
import { Followed } from "./followed.ts";
import type { Outcomes } from "./outcomes.ts";
import { DIRECTLY, type OpenRead, Resolver } from "./resolver.ts";
import type { RunModel } from "./run_model.ts";
import { TaskWalker } from "./task_walker.ts";

export function importedBy(file: SourceFile, { target }: PlaybookImport): string {
  return resolve(dirname(file.path), target.replace("{{ playbook_dir }}", "."));
}

export class PlaybookWalker {
  readonly #resolver: Resolver;
  readonly #tasks: TaskWalker;
  readonly #top = new Branch(null);
  /** Plays on the same hosts see each other's facts for sure. */
  readonly #branchOfHosts = new Map<string, Branch>([["all", this.#top]]);
  readonly #open: OpenRead[] = [];

  constructor(readonly project: Project, readonly model: RunModel, readonly outcomes: Outcomes, readonly run: Run) {
    this.#resolver = new Resolver(project, model, outcomes);
    this.#tasks = new TaskWalker(this.#resolver);
  }

  #context(playbookDirectory: string, play: Play | null): Context {
    const branch = cached(this.#branchOfHosts, play?.hosts ?? "all", () => new Branch(this.#top));
    return {
      ...{ run: this.run, play, playbookDirectory, frame: null, roles: [], files: [], sources: [], guards: [] },
      ...{ branch, includedIn: branch, isConditional: false, isGuess: false, followed: new Followed() },
    };
  }

  walkPlaybook(file: SourceFile): void {
    this.#playbook(file, []);
    this.#settle();
  }

  /** For a role that no playbook calls: as if a play had nothing but this role. */
  walkRole(role: Role): void {
    this.model.beginPlay([]);
    this.#tasks.callAlone(role, this.#context(this.project.layout.root, null));
    this.#endPlay();
    this.#settle();
  }

  #playbook(file: SourceFile, imports: PlaybookImport[]): void {
    this.run.files.add(file);
    const outside = this.#context(dirname(file.path), null);
    this.#tasks.noteIfUnreadable(file, outside);
    for (const entry of this.project.library.plays(file)) {
      if (entry.kind === "play") this.#play(entry, imports);
      else if (!imports.includes(entry)) {
        const path = importedBy(file, entry);
        const kind = isComputed(entry.target) ? "computed file" : "missing file";
        // The `when` of an import is asked by each of its tasks, with that task's variables.
        this.#resolver.use(entry.uses, { ...outside, isGuess: true });
        if (isFile(path)) this.#playbook(this.project.library.file(path), [...imports, entry]);
        else this.#resolver.meetGap({ kind, subject: entry.target, place: entry.place }, outside);
      }
    }
  }

  #play(play: Play, imports: PlaybookImport[]): void {
    const { table } = this.model;
    const top = this.#context(dirname(play.place.file.path), play);
    const context = imports.some(({ hasCondition }) => hasCondition) ? conditional(top) : top;
    const lists = [play.vars, ...imports.map(({ vars }) => vars)];
    this.#resolver.playVars = lists.flat();
    const files = play.varsFiles.flatMap(({ target, place }) => this.#tasks.findVariables(target, place, context));
    this.model.beginPlay([
      ...lists.map((list) => table.of(list, "play vars")),
      ...files.map((file) => table.of(this.project.library.variables(file, "vars_files"), "vars_files")),
    ]);
    const walkRoles = this.#tasks.beginPlay(play.roles, context);
    // Tasks inherit some of these keywords, and evaluate them with variables of their own.
    this.#resolver.use(play.uses, context, { ...DIRECTLY, isGuess: true });
    this.#tasks.walk(play.preTasks, context);
    walkRoles();
    this.#tasks.walk(play.tasks, context);
    this.#tasks.walk(play.handlers, conditional(context));
    this.#endPlay();
  }

  /** A role that is imported late in a play lends its defaults to the earlier tasks too. */
  #endPlay(): void {
    for (const open of this.#resolver.open.splice(0)) {
      const { read, context } = open;
      const found = this.model.find(read.name, context, "stock", read.via === "hostvars");
      if (found.some(({ branch }) => branch === undefined)) this.outcomes.of(read).isAnswered = true;
      else this.#open.push(open);
    }
  }

  /** A fact that is set further on may be there in time: on a loop's next pass, for a handler, or on another host. */
  #settle(): void {
    for (const { read, mustFail } of this.#open) {
      const outcome = this.outcomes.of(read);
      if (mustFail) outcome.mustFail = true;
      else if (this.#tasks.written.has(read.name)) outcome.isAnswered = true;
    }
  }
}
