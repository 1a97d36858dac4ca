/** Finds what answers each read, and follows it through the values and templates that it leads to. */
import { isProvided } from "../ansible_names.ts";
import {
  type Definition,
  type Gap,
  hasFixedPart,
  isComputed,
  isLazy,
  type Read,
  type Render,
  type Uses,
} from "../entities.ts";
import { UNKNOWN } from "../jinja/mod.ts";
import { wildcard } from "../link/disk.ts";
import type { Project } from "../project.ts";
import type { SourceFile } from "../source_file.ts";
import type { Context } from "./context.ts";
import { Dependents } from "./followed.ts";
import { knownAt } from "./known.ts";
import { DIRECTLY, type Manner, placeOfEvaluation } from "./manner.ts";
import type { Observer } from "./observer.ts";
import type { Outcomes } from "./outcomes.ts";
import { noteHidden, noteRanks, resultIn } from "./ranks.ts";
import type { Candidate, RunModel } from "./run_model.ts";
import { filesFor } from "./search_paths.ts";

/** How long a chain of values may be, each read by the one before it. */
const MAX_DEPTH = 200;

/** A read that found nothing when the walk came to it. */
export interface OpenRead {
  read: Read;
  context: Context;
  mustFail: boolean;
}

export class Resolver {
  /** The walker settles these once it knows what the rest of the play and of the run defines. */
  open: OpenRead[] = [];
  /** The `vars` of the current play. */
  playVars: Definition[] = [];
  readonly dependents: Dependents;

  constructor(
    readonly project: Project,
    readonly model: RunModel,
    readonly outcomes: Outcomes,
    readonly observer?: Observer,
  ) {
    this.dependents = new Dependents(project.library);
  }

  use({ reads, renders }: Uses, context: Context, manner = DIRECTLY): void {
    for (const read of reads) {
      if (isComputed(read.name)) this.#computedRead(read, context, manner);
      else this.#read(read, context, manner);
    }
    for (const render of renders) this.#render(render, context, manner);
  }

  /** Ansible evaluates the connection's variables for each task, so whatever they are built from is read there too. */
  useConnection(context: Context): void {
    const flags = { via: "name", isGuarded: true, isConditional: true, isDemanded: false } as const;
    for (const { name, place } of this.dependents.ofConnection) {
      this.#read({ name, place, ...flags }, context, DIRECTLY);
    }
  }

  /** A file that includes itself is walked once, so what it passes to itself counts as read. */
  meetRecursion({ frame, sources }: Context): void {
    const passed = sources.flatMap((source) => this.model.table.definitionsOf(source));
    for (const each of [...passed, ...frame ? this.model.argumentsOf(frame.call) : []]) this.outcomes.used.add(each);
  }

  /** Notes a gap in the run. What it hides may read the arguments and play variables that reach it. */
  meetGap(gap: Gap, context: Context, read?: Read): void {
    context.run.gaps.add(this.outcomes.gap(gap));
    this.observer?.gap(gap, context, read);
    const fits = wildcard(read?.name ?? "*");
    const passed = context.frame?.call.chain.flatMap((call) => this.model.argumentsOf(call)) ?? [];
    for (const definition of [...passed, ...this.playVars]) {
      if (fits.test(definition.name)) this.outcomes.used.add(definition);
    }
  }

  #computedRead(written: Read, context: Context, manner: Manner): void {
    // A user can give such a variable any text. The items of a list are taken as the project has them.
    const known = knownAt(context, this.model, (definition, shapes) => {
      if (shapes.some((shape) => typeof shape !== "string")) this.observer?.reliesOn(definition, written);
      return shapes.map((shape) => typeof shape === "string" ? UNKNOWN : shape);
    });
    this.outcomes.spelled.add(written);
    for (const name of new Set(written.spelling?.(known) ?? [written.name])) {
      const read = written.place.file.spelledOut(written, name);
      if (!isComputed(name)) {
        this.#read(read, context, manner);
        continue;
      }
      const gap: Gap = { kind: "computed read", subject: name, place: read.place };
      this.meetGap(gap, context, manner.isOfHost ? { ...read, via: "hostvars" } : read);
      if (!this.observer || !hasFixedPart(name)) continue;
      const fits = wildcard(name);
      for (const each of this.model.namesAt(context)) {
        if (fits.test(each)) this.#read({ ...read, name: each }, context, manner, name);
      }
    }
  }

  #read(read: Read, context: Context, manner: Manner, pattern?: string): void {
    const { name } = read;
    if (read.via === "name" && manner.locals.includes(name)) return void (this.outcomes.of(read).isAnswered = true);
    const isCovered = manner.isGuarded || context.guards.includes(name) || manner.guards.includes(name);
    const isGuarded = isCovered || read.isGuarded || read.via === "listing";
    const isConditional = manner.isConditional || read.isConditional;
    const isOfHost = read.via === "hostvars";
    const onStock = this.model.find(name, context, "stock", isOfHost);
    const underScope = this.model.hasScope ? this.model.find(name, context, "scope", isOfHost) : onStock;

    const isForgiving = manner.isForgiving === true || read.isGuarded;
    if (!this.observer) this.#note(read, context, { ...manner, isGuarded, isConditional }, underScope, onStock);
    else if (!manner.isNominal) {
      const { move, lender } = manner;
      this.observer.read({ read, context, move, lender, pattern, isForgiving, isOfHost: isOfHost || manner.isOfHost });
    }
    if (isCovered) this.outcomes.of(read).isCoveredSomewhere = true;
    if (read.via === "listing") return;

    const others = this.observer ? this.model.possible(name, context, "stock", isOfHost) : onStock;
    const all = underScope === others ? others : [...underScope, ...others];
    for (const [index, candidate] of all.entries()) {
      const { definition } = candidate;
      this.outcomes.used.add(definition);
      if (!isLazy(definition) || all.findIndex((each) => each.definition === definition) < index) continue;
      const { move, lender } = placeOfEvaluation(candidate, context, manner);
      this.follow(definition, context, {
        ...manner,
        ...{ move, lender, isForgiving: isForgiving && move !== undefined && move === manner.move },
        isGuarded,
        // A value that another outranks counts only on the hosts where that one is missing.
        isConditional: isConditional || index > 0,
        // Another host evaluates its values with its own variables.
        isGuess: manner.isGuess || isOfHost,
        isOfHost: manner.isOfHost || isOfHost,
        depth: manner.depth + 1,
      });
    }
  }

  /** Adds what came of the read at this place to its outcome. */
  #note(read: Read, context: Context, manner: Manner, scoped: Candidate[], onStock: Candidate[]): void {
    const isSure = !manner.isGuess && !context.isGuess;
    const isExposed = isSure && !manner.isGuarded;
    // Scope evaluates such a value with other variables than the task's, so the task's say nothing about it.
    const underScope = manner.move || manner.lender ? onStock : scoped;
    const outcome = this.outcomes.of(read);
    outcome.runs.add(context.run);
    outcome.isReached ||= isSure;
    outcome.isExposed ||= isExposed;
    outcome.isAnswered ||= onStock.length > 0 || underScope.length > 0;
    if (!outcome.isAnswered && !isProvided(read.name)) {
      const mustFail = isExposed && !manner.isConditional && !context.isConditional && read.via !== "hostvars";
      this.open.push({ read, context, mustFail });
    }
    if (isExposed && onStock[0] && underScope.length === 0) noteHidden(outcome, read, onStock[0], context);
    if (read.member) outcome.resultsOf.add(resultIn(underScope[0], context, this.outcomes));
    noteRanks(read, underScope, context, isSure, this);
  }

  /** Whether this is the first time that the value or file is read so from this place. */
  #isNew(value: Definition | SourceFile, context: Context, manner: Manner): boolean {
    const { isGuarded, isConditional, isGuess, isNominal, move, lender, isOfHost } = manner;
    const weakenings = [isGuarded, isConditional || context.isConditional, isGuess || context.isGuess, isNominal];
    const visit = {
      doubts: weakenings.reduce((all, each) => 2 * all + Number(each), 0),
      way: [move?.outside.frame.serial, move?.kind, lender?.id, isOfHost, manner.isForgiving].join(),
      // Only an observer asks which writes are sure to have been made.
      place: this.observer && context,
    };
    return manner.depth < MAX_DEPTH && context.followed.isNew(value, visit, this.dependents);
  }

  follow(definition: Definition, context: Context, manner: Manner): void {
    if (isLazy(definition) && this.#isNew(definition, context, manner)) this.use(definition.uses, context, manner);
  }

  #render(render: Render, context: Context, manner: Manner): void {
    const targets = render.spelling?.(knownAt(context, this.model)) ?? [render.file];
    const { place } = render;
    const { library, disk } = this.project;
    for (const target of targets) {
      const paths = filesFor({ target, subfolder: "templates", place }, context, disk);
      if (paths.length === 0 || target === "*") {
        const isAnywhere = paths.length === 0 && isComputed(target);
        this.meetGap({ kind: "unknown template", subject: target, place, isAnywhere }, context);
      }
      const inner: Manner = {
        ...manner,
        isConditional: manner.isConditional || render.isConditional || targets.length > 1,
        isGuess: manner.isGuess || isComputed(target),
        locals: [...manner.locals, ...render.locals],
        guards: [...manner.guards, ...render.guards],
        depth: manner.depth + 1,
      };
      for (const path of paths) this.#renderFile(library.file(path), context, inner);
    }
  }

  #renderFile(file: SourceFile, context: Context, manner: Manner): void {
    const { library } = this.project;
    context.run.files.add(file);
    if (this.#isNew(file, context, manner)) this.use(library.template(file), context, manner);
    const fault = manner.isGuess || context.isGuess ? undefined : library.templateFaults.get(file);
    if (fault) file.fail(fault.offset, `it is not a valid template (${fault.cause})`);
    const gap = { subject: file.path, place: file.at(0), isAnywhere: true };
    if (file.isVaulted) this.meetGap({ kind: "vaulted file", ...gap }, context);
    else if (fault) this.meetGap({ kind: "unreadable file", ...gap }, context);
  }
}
