/** How a value is being read. It is handed down from a read to the values and templates that it leads to. */
import type { Call } from "../../model/scope/call.ts";
import type { Context } from "./context.ts";
import { isInside, type Move } from "./observer.ts";
import type { Candidate } from "./run_model.ts";

export interface Manner {
  isGuarded: boolean;
  isConditional: boolean;
  isGuess: boolean;
  /** Some host's variables are read in place of the task's, as for a value that is taken from `hostvars`. */
  isOfHost: boolean;
  /** It only shows that a name is used. No task makes this read at this place, so an observer is not told. */
  isNominal: boolean;
  move?: Move;
  /** A guard stands between the template that was moved and this read. */
  isForgiving?: boolean;
  lender?: Call;
  /** The names that a template around it has set or tested. */
  locals: string[];
  guards: string[];
  depth: number;
}

export const DIRECTLY: Manner = {
  ...{ isGuarded: false, isConditional: false, isGuess: false, isOfHost: false, isNominal: false },
  ...{ locals: [], guards: [], depth: 0 },
};

export const NOMINALLY: Manner = { ...DIRECTLY, isGuess: true, isNominal: true };

/** Where scope evaluates the value of a definition, which a read in `manner` has come to. */
export function placeOfEvaluation(
  candidate: Candidate,
  context: Context,
  manner: Manner,
): Pick<Manner, "move" | "lender"> {
  const { layer, lent, definition: { kind, call } } = candidate.found;
  const isLendersOwn = manner.lender !== undefined && call?.path === manner.lender.path;
  const lender = lent || isLendersOwn ? call ?? undefined : undefined;
  const kept = manner.move && !isInside(candidate, manner.move) ? manner.move : undefined;
  const isEagerArgument = kind === "argument" && call !== null && call.eager;
  const depth = isEagerArgument ? call.depth : layer?.evaluatedAround;
  const outside = depth === undefined ? undefined : context.calls[depth - 1];
  if (!outside || (kept && kept.outside.frame.call.depth <= depth!)) return { move: kept, lender };
  return { move: { outside, kind: isEagerArgument ? "argument" : "keyword" }, lender };
}
