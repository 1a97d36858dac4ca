/**
 * The life of a call on one host, as one state machine:
 *
 *     entering ─┬─ skipped, filtered, forbidden ───────────────────────────────────────────────────┐
 *               ├─ refused ─────────────────────────────────────────────────────┐                  │
 *               └─ running ─┬─ abandoned ───────────────────────────────────────┼──────────────────┤
 *      ▲                    └─ returns → changed_when → failed_when → until ─┬─ break_when → ignore_errors → left
 *      └──────────────────────────────────────────────────────── delay ◄─────┘
 *
 * It yields each thing that the shim must evaluate, and is resumed with the value. `call_runner.ts` drives it.
 */
import type { CallKeyword, EvaluateStep } from "../../protocol/mod.ts";
import { type Call, describeCallee, describeCalleeAndPlace } from "./call.ts";

const DEFAULT_RETRIES = 3;

/** How a call's tasks came to an end, or why they never began. */
export type Ending =
  | "skipped" // Its `when` was false.
  | "filtered" // Tags have left none of its tasks.
  | "refused" // Its `when` or its arguments are at fault, or it is nested too deep.
  | "forbidden" // It has made a read that `differences = error` forbids, and no keyword excuses that.
  | "abandoned" // The host has gone on elsewhere, as to a `rescue` outside the call.
  | "duplicate" // The role has already run with the same arguments.
  | "completed" // The host has reached its end.
  | "caught"; // A task has failed, and the call has a keyword such as `ignore_errors` that deals with that.

/** What a call amounts to when it is taken as a single task. */
export interface Verdict {
  changed: boolean;
  failed: boolean;
  /** Why it has failed. Null where the shim has the message, from a task or from the role's `return`. */
  message: string | null;
  ignored?: boolean;
  breaksLoop?: boolean;
  retry?: { retries: number; delay: number };
}

/** The shim's answer to an `evaluate` step. */
export interface Evaluated {
  value: boolean | number | null;
  error: string | null;
}

export type Life<Result = Verdict> = Generator<EvaluateStep, Result, Evaluated>;

/** A keyword could not be evaluated. That fails the call. */
class KeywordError extends Error {}

/** The step carries the verdict so far, since a keyword can read it from the call's registered result. */
function evaluateStep(what: EvaluateStep["what"], { changed, failed }: Verdict): EvaluateStep {
  return { step: "evaluate", what, changed, failed };
}

function* evaluate(keyword: CallKeyword, call: Call, verdict: Verdict): Life<Evaluated["value"]> {
  const { value, error } = yield evaluateStep(keyword, verdict);
  if (error === null) return value;
  throw new KeywordError(`Cannot evaluate "${keyword}" for ${describeCalleeAndPlace(call)}: ${error}`);
}

function fail(verdict: Verdict, message: string): void {
  verdict.failed = true;
  verdict.message = message;
}

function* allowedRetries(call: Call, verdict: Verdict): Life<number> {
  const written = call.has("retries") ? yield* evaluate("retries", call, verdict) : null;
  if (written !== null) return Number(written);
  return call.has("until") ? DEFAULT_RETRIES : 0;
}

/** Asks for another attempt if this one has not succeeded, or fails the call if it was the last. */
function* applyRetries(call: Call, verdict: Verdict, attempt: number): Life<void> {
  const retries = yield* allowedRetries(call, verdict);
  if (retries <= 0) return;
  const hasSucceeded = call.has("until") ? yield* evaluate("until", call, verdict) : !verdict.failed;
  if (hasSucceeded) return;
  if (attempt <= retries) {
    const delay = Number(yield* evaluate("delay", call, verdict));
    // Ansible takes a negative delay for one second.
    verdict.retry = { retries, delay: delay < 0 ? 1 : delay };
  } else if (!verdict.failed) {
    fail(verdict, `"until" does not hold for ${describeCallee(call)} after ${attempt} attempts.`);
  }
}

/** Changes the verdict as the call's keywords say, in the order in which Ansible applies them to a task. */
function* applyKeywords(call: Call, verdict: Verdict, attempt: number): Life<void> {
  if (call.has("changed_when")) verdict.changed = Boolean(yield* evaluate("changed_when", call, verdict));
  if (call.has("failed_when")) {
    const fails = Boolean(yield* evaluate("failed_when", call, verdict));
    if (fails && !verdict.failed) verdict.message = `"failed_when" holds for ${describeCallee(call)}.`;
    verdict.failed = fails;
  }
  yield* applyRetries(call, verdict, attempt);
  if (verdict.retry) return;
  if (call.has("break_when")) verdict.breaksLoop = Boolean(yield* evaluate("break_when", call, verdict));
}

/** Takes a call from its ending to its final verdict. `attempt` counts from 1. */
export function* life(call: Call, ending: Ending, ofTasks: Verdict, attempt: number): Life {
  const verdict = { ...ofTasks };
  if (["skipped", "filtered", "forbidden", "abandoned"].includes(ending)) return verdict;
  if (ending === "completed" && call.returns && !verdict.failed) {
    const { error } = yield evaluateStep("returns", verdict);
    if (error !== null) fail(verdict, error);
  }
  try {
    if (ending === "completed" || ending === "caught") yield* applyKeywords(call, verdict, attempt);
  } catch (error) {
    if (!(error instanceof KeywordError)) throw error;
    fail(verdict, error.message);
  }
  if (verdict.failed && !verdict.retry) {
    const { value } = yield evaluateStep("ignore_errors", verdict);
    verdict.ignored = value === true;
  }
  return verdict;
}
