/** Compares what a read can get on stock Ansible with what it would get under scope, in every branch that leads to it. */
import { type Difference, differenceFor } from "../../../model/reads/diagnosis.ts";
import { isFromInventory, isLazy, mayBeMapping } from "../../../names/entities.ts";
import { UNKNOWN } from "../../../names/jinja/mod.ts";
import type { Context } from "../../../names/resolve/context.ts";
import { isInside, type Move, type Sighting } from "../../../names/resolve/observer.ts";
import type { Candidate, RunModel } from "../../../names/resolve/run_model.ts";

/** A definition that stock Ansible can give to a read, and what scope would do about it. */
export interface Outcome {
  stock: Candidate;
  /** Null if scope gives the same. */
  difference: Difference | null;
}

/** Whether `--tags` and `--skip-tags` let a task with the tags `earlier` run whenever they let one with `later`. */
function isSelectedWith(earlier: string[], later: string[]): boolean {
  const isAlways = earlier.includes("always") && earlier.every((tag) => tag === "always" || later.includes(tag));
  return isAlways || earlier.join() === later.join();
}

/** Whether the definition is there whenever the read is made, so that nothing below it can win. */
function isCertain(
  { definition, branch, context: written, mayBeAbsent }: Candidate,
  { context, isOfHost }: Sighting,
): boolean {
  if (!branch || !written) return !isFromInventory(definition) && !mayBeAbsent;
  // Another host may have taken other branches, and a handler may be flushed before a later role has run.
  if (isOfHost || (context.isHandler && written.frame !== context.frame)) return false;
  return context.branch.isWithin(branch) && isSelectedWith(written.tags, context.tags);
}

/** Whether the write is from another call of a role that runs only once in the play. It and this call exclude each other. */
function isFromOtherTurn({ context: written }: Candidate, { play, calls }: Context): boolean {
  if (written?.play !== play) return false;
  return calls.some(({ isRunOnce, frame }) =>
    isRunOnce &&
    written.calls.some((other) => other.isRunOnce && other.frame !== frame && other.frame.call.path === frame.call.path)
  );
}

/** A role that is called twice has its defaults twice, and they are the same. A task that runs twice makes two facts. */
function isSame(first: Candidate, second: Candidate): boolean {
  return first.definition === second.definition && first.found.definition.write === second.found.definition.write;
}

/** Whether both are the same plain text, number or boolean, as where two roles repeat one default. */
function areWrittenAlike(...candidates: Candidate[]): boolean {
  const [first, second] = candidates.map(({ definition, branch }) =>
    branch || isLazy(definition) ? undefined : definition.shapes?.(() => undefined)[0]
  );
  return typeof first === "string" && first !== UNKNOWN && first === second;
}

/** What stock Ansible can give, the likeliest to win first. */
function possibleOnStock(sighting: Sighting, model: RunModel): Candidate[] {
  const { read, context, isOfHost } = sighting;
  const all = model.possible(read.name, context, "stock", isOfHost).filter((each) => !isFromOtherTurn(each, context));
  const replaces = ({ definition }: Candidate) => !model.project.mergesMappings || !mayBeMapping(definition);
  const certain = all.findIndex((candidate) => isCertain(candidate, sighting) && replaces(candidate));
  const possible = certain < 0 ? all : all.slice(0, certain + 1);
  // A role can lend its defaults twice. Writes are all distinct, and may be many.
  return possible.filter((each, index) => each.branch || possible.findIndex((other) => isSame(other, each)) === index);
}

/** Outside the call first. Only a name that is missing there is looked up in the role. */
function possibleAfterMove(
  { read, context, isOfHost, isForgiving }: Sighting,
  move: Move,
  model: RunModel,
): Candidate[] {
  const outside = model.possible(read.name, move.outside.caller, "scope", isOfHost)
    .filter((candidate) => !isInside(candidate, move));
  const inRole = model.possible(read.name, context, "scope", isOfHost);
  const isOwnArgument = ({ found: { definition } }: Candidate) =>
    definition.kind === "argument" && definition.call === move.outside.frame.call;
  if (move.kind === "when") return [...outside, ...inRole.filter(({ branch }) => branch === undefined)];
  // An argument with a `default` takes that default, and does not wait for the role.
  const isSettled = move.kind === "argument" && isForgiving;
  return [...inRole.filter(isOwnArgument), ...outside, ...isSettled ? [] : inRole];
}

/** The role that is to stay plain if a template must go on being evaluated inside the call. */
export function differenceOfMove(name: string, stock: Difference["stock"], { outside, kind }: Move): Difference {
  const { call } = outside.frame;
  const decider = call.eagerBecauseOf;
  return { name, cause: kind === "when" ? "when" : "at-the-call", stock, decider, cure: null };
}

/**
 * Takes each definition that stock Ansible can give in turn, supposes that all above it are absent, and asks which
 * definition scope would give then.
 */
export function outcomesOf(sighting: Sighting, model: RunModel): Outcome[] {
  const { read: { name }, context, isOfHost, move, lender } = sighting;
  const onStock = possibleOnStock(sighting, model);
  if (onStock.length === 0) return [];
  const underScope =
    (move ? possibleAfterMove(sighting, move, model) : model.possible(name, context, "scope", isOfHost))
      .filter((each) => !isFromOtherTurn(each, context));
  return onStock.map((stock, index) => {
    const absent = onStock.slice(0, index);
    const actual = underScope.find((each) => !absent.some((gone) => isSame(gone, each)));
    const { definition } = stock.found;
    // A default that a role lends can read the role's other defaults, whether or not those are lent.
    const isLendersOwn = lender !== undefined && definition.write === undefined &&
      definition.call?.path === lender.path;
    if (actual ? isSame(actual, stock) : isLendersOwn) return { stock, difference: null };
    if (move && isInside(stock, move)) {
      const isHarmless = actual !== undefined && areWrittenAlike(actual, stock);
      return { stock, difference: isHarmless ? null : differenceOfMove(name, definition, move) };
    }
    const reader = (move?.outside.caller ?? context).frame?.call ?? null;
    // Outside the call, what the role itself has takes nobody's place.
    const rival = actual && !(move && isInside(actual, move)) ? actual.found.definition : null;
    return { stock, difference: differenceFor(name, rival, definition, reader) };
  });
}
