/** Goes through a playbook in the order that Ansible would, into every branch, and has each read resolved. */
import { dirname, resolve } from "node:path";
import { isFile } from "../../project/files.ts";
import { isComputed, joinUses, type Uses } from "../entities.ts";
import { cached } from "../library.ts";
import type { Role } from "../link/role.ts";
import type { Play, PlaybookImport } from "../parse/playbook.ts";
import type { SourceFile } from "../source_file.ts";
import { Branch } from "./branch.ts";
import { asHandler, conditional, type Context, type Run } from "./context.ts";
import { Followed } from "./followed.ts";
import { DIRECTLY, NOMINALLY } from "./manner.ts";
import type { OpenRead, Resolver } from "./resolver.ts";
import { TaskWalker } from "./task_walker.ts";

export function importedBy(file: SourceFile, { target }: PlaybookImport): string {
  return resolve(dirname(file.path), target.replace("{{ playbook_dir }}", "."));
}

export class PlaybookWalker {
  readonly #tasks: TaskWalker;
  readonly #top = new Branch(null);
  /** Plays on the same hosts see each other's facts for sure. */
  readonly #branchOfHosts = new Map<string, Branch>([["all", this.#top]]);
  readonly #open: OpenRead[] = [];

  /** `run.imports` may be filled already, from an earlier walk of the same playbook. */
  constructor(readonly resolver: Resolver, readonly run: Run) {
    this.#tasks = new TaskWalker(resolver);
  }

  #context(playbookDirectory: string, play: Play | null): Context {
    const branch = cached(this.#branchOfHosts, play?.hosts ?? "all", () => new Branch(this.#top));
    return {
      ...{ run: this.run, play, playbookDirectory, task: null, frame: null, calls: [], roles: [], files: [] },
      ...{ sources: [], guards: [], conditions: [], keywords: [], tags: [], branch, includedIn: branch },
      ...{ isDynamic: false, isHandler: false, isConditional: false, isGuess: false, followed: new Followed() },
    };
  }

  walkPlaybook(file: SourceFile): void {
    this.#playbook(file, []);
    this.#settle();
  }

  /** For a role that no playbook calls: as if a play had nothing but this role. */
  walkRole(role: Role): void {
    this.resolver.model.beginPlay([]);
    this.#tasks.calls.callAlone(role, this.#context(this.resolver.project.layout.root, null));
    this.#endPlay();
    this.#settle();
  }

  #playbook(file: SourceFile, imports: PlaybookImport[]): void {
    const { library } = this.resolver.project;
    const outside = this.#context(dirname(file.path), null);
    const entries = library.plays(file);
    this.#tasks.finder.noteLoaded(file, outside, { isAnywhere: true });
    for (const entry of entries) {
      if (entry.kind === "play") this.#play(entry, imports);
      else if (!imports.includes(entry)) {
        const path = importedBy(file, entry);
        const isAnywhere = isComputed(entry.target);
        const kind = isAnywhere ? "computed file" : "missing file";
        // The `when` of an import is asked by each of its tasks, with that task's variables.
        this.resolver.use(entry.uses, outside, NOMINALLY);
        if (isFile(path)) this.#playbook(library.file(path), [...imports, entry]);
        else this.resolver.meetGap({ kind, subject: entry.target, place: entry.place, isAnywhere }, outside);
      }
    }
  }

  #variablesFiles({ varsFiles }: Play, context: Context): SourceFile[] {
    return varsFiles.flatMap(({ target, place }) => {
      const { files } = this.#tasks.finder.find({ targets: [target] }, "vars", context, place);
      for (const file of files) {
        this.resolver.project.library.variables(file, "vars_files");
        this.#tasks.finder.noteLoaded(file, context);
      }
      return files;
    });
  }

  #play(play: Play, imports: PlaybookImport[]): void {
    const { model, project: { library } } = this.resolver;
    const conditions = imports.filter(({ hasCondition }) => hasCondition).map(({ uses }) => uses);
    const keywords = [{ uses: play.keywords, depth: 0 }];
    const top = { ...this.#context(dirname(play.place.file.path), play), conditions, keywords };
    const context = conditions.length > 0 ? conditional(top) : top;
    const lists = [play.vars, ...imports.map(({ vars }) => vars)];
    this.resolver.playVars = lists.flat();
    model.beginPlay([
      ...lists.map((list) => model.table.of(list, "play vars")),
      ...this.#variablesFiles(play, context)
        .map((file) => model.table.of(library.variables(file, "vars_files"), "vars_files")),
    ]);
    this.#tasks.calls.beginPlay(play.roles, [...this.run.imports.get(play) ?? []], context);
    // Tasks inherit some of these keywords, and evaluate them with variables of their own.
    const useOwn = (all: Uses[]) => {
      this.resolver.use(joinUses(all), context, { ...DIRECTLY, isGuess: true });
      this.resolver.useConnection(context);
    };
    useOwn([play.uses, ...conditions]);
    this.#tasks.walk([...play.preTasks, ...play.roles, ...play.tasks], context);
    useOwn([play.keywords, ...conditions]);
    this.#tasks.calls.flushHandlers();
    this.#tasks.walk(play.handlers, asHandler(context));
    this.#endPlay();
  }

  /** A role that is imported late in a play lends its defaults to the earlier tasks too. */
  #endPlay(): void {
    const { model, outcomes, observer, open } = this.resolver;
    for (const each of open.splice(0)) {
      const { read, context } = each;
      const found = model.find(read.name, context, "stock", read.via === "hostvars");
      if (found.some(({ branch }) => branch === undefined)) outcomes.of(read).isAnswered = true;
      else this.#open.push(each);
    }
    observer?.endPlay();
  }

  /** A fact that is set further on may be there in time: on a loop's next pass, for a handler, or on another host. */
  #settle(): void {
    const { model, outcomes } = this.resolver;
    for (const { read, mustFail } of this.#open) {
      if (mustFail) outcomes.of(read).mustFail = true;
      else if (model.timesWritten(read.name) > 0) outcomes.of(read).isAnswered = true;
    }
  }
}
