/**
 * The life of a call on one host, as one state machine:
 *
 *     entering ─┬─ skipped, filtered, forbidden ───────────────────────────────────────────────────┐
 *               ├─ refused ─────────────────────────────────────────────────────┐                  │
 *               └─ running ─┬─ abandoned ───────────────────────────────────────┼──────────────────┤
 *      ▲                    └─ returns → changed_when → failed_when → until ─┬─ break_when → ignore_errors → left
 *      └──────────────────────────────────────────────────────── delay ◄─────┘
 *
 * It yields each thing that the shim must evaluate, and is resumed with the value. `calls.ts` drives it.
 */
import type { CallKeyword, EvaluateStep } from "../../protocol/mod.ts";
import { printable, quote } from "../../text/printable.ts";
import type { Call } from "./call.ts";

const DEFAULT_RETRIES = 3;

/** `forbidden` is a failure under `differences = error`, which nothing excuses. */
export type Ending =
  | "skipped"
  | "filtered"
  | "refused"
  | "forbidden"
  | "abandoned"
  | "duplicate"
  | "completed"
  | "caught";

export interface Verdict {
  changed: boolean;
  failed: boolean;
  /** Null where a task or the role's `return` has the words. */
  message: string | null;
  ignored?: boolean;
  breaksLoop?: boolean;
  retry?: { retries: number; delay: number };
}

export interface Evaluated {
  value: boolean | number | null;
  error: string | null;
}

export type Life<Result = Verdict> = Generator<EvaluateStep, Result, Evaluated>;

class KeywordError extends Error {}

function* value(what: CallKeyword, call: Call, { changed, failed }: Verdict): Life<Evaluated["value"]> {
  const { value, error } = yield { step: "evaluate", what, changed, failed };
  if (error === null) return value;
  const where = `${quote(call.name)} at ${printable(call.written.place)}`;
  throw new KeywordError(`Cannot evaluate "${what}" for ${call.isFile ? "the file" : "the role"} ${where}: ${error}`);
}

function* judged(call: Call, verdict: Verdict, attempt: number): Life<void> {
  const name = `${call.isFile ? "the file" : "the role"} ${quote(call.name)}`;
  const ask = (what: CallKeyword) => value(what, call, verdict);
  if (call.has("changed_when")) verdict.changed = Boolean(yield* ask("changed_when"));
  if (call.has("failed_when")) {
    const hadFailed = verdict.failed;
    verdict.failed = Boolean(yield* ask("failed_when"));
    if (verdict.failed && !hadFailed) verdict.message = `"failed_when" holds for ${name}.`;
  }
  const written = call.has("retries") ? yield* ask("retries") : null;
  const retries = Math.max(0, Number(written ?? (call.has("until") ? DEFAULT_RETRIES : 0)));
  if (retries > 0 && !(call.has("until") ? yield* ask("until") : !verdict.failed)) {
    if (attempt <= retries) {
      const delay = Number(yield* ask("delay"));
      verdict.retry = { retries, delay: delay < 0 ? 1 : delay };
      return;
    }
    if (!verdict.failed) verdict.message = `"until" does not hold for ${name} after ${attempt} attempts.`;
    verdict.failed = true;
  }
  if (call.has("break_when")) verdict.breaksLoop = Boolean(yield* ask("break_when"));
}

export function* life(call: Call, ending: Ending, start: Verdict, attempt: number): Life {
  const verdict = { ...start };
  if (["skipped", "filtered", "forbidden", "abandoned"].includes(ending)) return verdict;
  if (ending === "completed" && call.returns && !verdict.failed) {
    const { error } = yield { step: "evaluate", what: "returns", changed: verdict.changed, failed: false };
    if (error !== null) Object.assign(verdict, { failed: true, message: error });
  }
  try {
    if (ending === "completed" || ending === "caught") yield* judged(call, verdict, attempt);
  } catch (error) {
    if (!(error instanceof KeywordError)) throw error;
    Object.assign(verdict, { failed: true, message: error.message });
  }
  if (verdict.failed && !verdict.retry) {
    verdict.ignored = (yield { step: "evaluate", what: "ignore_errors", changed: verdict.changed, failed: true })
      .value === true;
  }
  return verdict;
}
