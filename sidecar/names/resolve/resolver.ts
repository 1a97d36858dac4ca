/** Finds what answers each read, and follows it through the values and templates that it leads to. */
import { cureFor } from "../../model/reads/diagnosis.ts";
import { isProvided } from "../ansible_names.ts";
import {
  type Definition,
  type Gap,
  isComputed,
  isFromInventory,
  isFromPlay,
  isLazy,
  type Read,
  type Render,
  type Uses,
} from "../entities.ts";
import { wildcard } from "../link/disk.ts";
import type { Project } from "../project.ts";
import type { SourceFile } from "../source_file.ts";
import type { Context } from "./context.ts";
import { Dependents } from "./followed.ts";
import type { Outcomes } from "./outcomes.ts";
import type { Candidate, RunModel } from "./run_model.ts";
import { filesFor } from "./search_paths.ts";

/** How long a chain of values may be, each read by the one before it. */
const MAX_DEPTH = 200;
const OUTRANKING = ["role vars", "include_vars", "register", "set_fact", "cacheable"];

/** How a value is being read. */
export interface Manner {
  isGuarded: boolean;
  isConditional: boolean;
  isGuess: boolean;
  /** Under scope it is evaluated with other variables than the task's, so the task's say nothing about it. */
  isMoved: boolean;
  /** The names that a template around it has set or tested. */
  locals: string[];
  guards: string[];
  depth: number;
}

export const DIRECTLY: Manner = {
  ...{ isGuarded: false, isConditional: false, isGuess: false, isMoved: false },
  ...{ locals: [], guards: [], depth: 0 },
};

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

  constructor(readonly project: Project, readonly model: RunModel, readonly outcomes: Outcomes) {
    this.dependents = new Dependents(project.library);
  }

  use({ reads, renders }: Uses, context: Context, manner = DIRECTLY): void {
    for (const read of reads) this.#read(read, context, manner);
    for (const render of renders) this.#render(render, context, manner);
  }

  /** A file that includes itself is walked once, so what it passes to itself counts as read. */
  meetRecursion({ frame, sources }: Context): void {
    const passed = sources.flatMap((source) => this.model.table.definitionsOf(source));
    for (const each of [...passed, ...frame ? this.model.argumentsOf(frame.call) : []]) this.outcomes.used.add(each);
  }

  /** Notes a gap in the run. What it hides may read the arguments and play variables that reach it. */
  meetGap(gap: Gap, context: Context, names = /^/): void {
    context.run.gaps.add(this.outcomes.gap(gap));
    const passed = context.frame?.call.chain.flatMap((call) => this.model.argumentsOf(call)) ?? [];
    for (const definition of [...passed, ...this.playVars]) {
      if (names.test(definition.name)) this.outcomes.used.add(definition);
    }
  }

  #read(read: Read, context: Context, manner: Manner): void {
    const { name, place } = read;
    if (read.via === "name" && manner.locals.includes(name)) return void (this.outcomes.of(read).isAnswered = true);
    if (isComputed(name)) return this.meetGap({ kind: "computed read", subject: name, place }, context, wildcard(name));
    const isCovered = manner.isGuarded || context.guards.includes(name) || manner.guards.includes(name);
    const isGuarded = isCovered || read.isGuarded || read.via === "listing";
    const isConditional = manner.isConditional || read.isConditional;
    const isSure = !manner.isGuess && !context.isGuess;
    const isOfHost = read.via === "hostvars";
    const onStock = this.model.find(name, context, "stock", isOfHost);
    const underScope = this.model.hasScope && !manner.isMoved
      ? this.model.find(name, context, "scope", isOfHost)
      : onStock;

    const outcome = this.outcomes.of(read);
    outcome.runs.add(context.run);
    outcome.isReached ||= isSure;
    outcome.isExposed ||= isSure && !isGuarded;
    outcome.isCoveredSomewhere ||= isCovered;
    outcome.isAnswered ||= onStock.length > 0 || underScope.length > 0;
    if (!outcome.isAnswered && !isProvided(name)) {
      const mustFail = isSure && !isGuarded && !isConditional && !context.isConditional && !isOfHost;
      this.open.push({ read, context, mustFail });
    }
    if (isSure && !isGuarded && onStock[0] && underScope.length === 0) this.#noteHidden(read, onStock[0], context);
    if (read.member) outcome.resultsOf.add(this.#resultIn(underScope[0], context));
    this.#rank(read, underScope, context, isSure);

    const candidates = underScope === onStock ? onStock : [...underScope, ...onStock];
    for (const [index, { definition, found }] of candidates.entries()) {
      if (read.via === "listing") continue;
      this.outcomes.used.add(definition);
      const isEvaluatedElsewhere = found.layer?.evaluatedAround !== undefined || definition.kind === "argument";
      this.follow(definition, context, {
        ...manner,
        isGuarded,
        // A value that another outranks counts only on the hosts where that one is missing.
        isConditional: isConditional || index > 0,
        // Another host evaluates its values with its own variables.
        isGuess: manner.isGuess || isOfHost,
        isMoved: manner.isMoved || isEvaluatedElsewhere || found.lent === true || index >= underScope.length,
        depth: manner.depth + 1,
      });
    }
  }

  /** Whether this is the first time that the value or file is read so from this place. */
  #isNew(value: Definition | SourceFile, context: Context, manner: Manner): boolean {
    const traits = [
      manner.isGuarded,
      manner.isConditional || context.isConditional,
      manner.isGuess || context.isGuess,
      manner.isMoved,
    ];
    const doubts = traits.reduce((all, trait) => 2 * all + Number(trait), 0);
    return manner.depth < MAX_DEPTH && context.followed.isNew(value, doubts, this.dependents);
  }

  follow(definition: Definition, context: Context, manner: Manner): void {
    if (isLazy(definition) && this.#isNew(definition, context, manner)) this.use(definition.uses, context, manner);
  }

  #render(render: Render, context: Context, manner: Manner): void {
    const { file: target, place } = render;
    const paths = filesFor({ target, subfolder: "templates", place }, context, this.project.disk);
    if (paths.length === 0 || target === "*") {
      this.meetGap({ kind: "unknown template", subject: target, place }, context);
    }
    const inner: Manner = {
      ...manner,
      isConditional: manner.isConditional || render.isConditional,
      isGuess: manner.isGuess || isComputed(target),
      locals: [...manner.locals, ...render.locals],
      guards: [...manner.guards, ...render.guards],
      depth: manner.depth + 1,
    };
    const { library } = this.project;
    for (const file of paths.map((path) => library.file(path))) {
      context.run.files.add(file);
      if (file.isVaulted) this.meetGap({ kind: "unknown template", subject: file.path, place }, context);
      if (this.#isNew(file, context, inner)) this.use(library.template(file), context, inner);
      const fault = inner.isGuess || context.isGuess ? undefined : library.templateFaults.get(file);
      if (fault) file.fail(fault.offset, `it is not a valid template (${fault.cause})`);
    }
  }

  #noteHidden(read: Read, { definition, found }: Candidate, { frame }: Context): void {
    const reader = frame?.call ?? null;
    const cure = cureFor(read.name, null, found.definition, reader);
    const keeper = cure?.roles[0] ?? reader?.chain.findLast((call) => call.keepsFacts);
    const isolated = reader?.roleCall?.level === "isolated" ? reader.roleCall : null;
    if (isolated) {
      this.outcomes.of(read).hidden ??= { definition, cure: cure?.key === "inherits" ? cure : null, keeper: isolated };
    } else if (keeper) this.outcomes.of(read).hidden ??= { definition, cure, keeper };
  }

  #resultIn(candidate: Candidate | undefined, { branch }: Context) {
    const isSure = candidate?.branch !== undefined && branch.isWithin(candidate.branch);
    return (isSure && this.outcomes.results.get(candidate.definition)) || null;
  }

  /** Notes which values of the inventory and the play can win for this reader, and what beats the others. */
  #rank(read: Read, candidates: Candidate[], context: Context, isSure: boolean): void {
    let winner: Candidate | undefined;
    for (const candidate of candidates) {
      const { definition, branch, found } = candidate;
      if (!isFromInventory(definition) && !isFromPlay(definition)) {
        const isThere = branch === undefined || context.branch.isWithin(branch);
        if (isThere && OUTRANKING.includes(found.definition.kind)) winner ??= candidate;
      } else if (!winner) this.outcomes.winners.add(definition);
      else if (isSure && this.#appliesTo(definition, context)) {
        const reader = context.frame?.call.roleCall;
        const hasDefault = reader?.defaults.some(({ names }) => names.has(read.name)) ?? false;
        const isAccident = hasDefault && winner.found.definition.call?.roleCall?.path !== reader?.path;
        const defeat = { winner: winner.definition, read, isAccident };
        if (!this.outcomes.defeats.get(definition)?.isAccident) this.outcomes.defeats.set(definition, defeat);
      }
    }
  }

  #appliesTo(definition: Definition, { play }: Context): boolean {
    if (!play || !isFromInventory(definition)) return play !== null;
    return this.project.inventories.mayShareHosts(definition.owner ?? "all", play.hosts);
  }
}
