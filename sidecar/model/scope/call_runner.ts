/** Begins and ends calls on hosts. It answers the requests `enter`, `finish` and `evaluated` with the next step. */
import type { LeaveStep, RequestOf, Step, Turn } from "../../protocol/mod.ts";
import { bindArguments, faultInArguments } from "./arguments.ts";
import { type Call, describeCalleeAndPlace } from "./call.ts";
import { CompletedCalls } from "./duplicates.ts";
import type { Frame } from "./frame.ts";
import type { Host } from "./host.ts";
import { type Ending, type Evaluated, type Life, life, type Verdict } from "./life.ts";
import { Loops } from "./loops.ts";
import { callFields, type Stacks } from "./stacks.ts";
import type { Writes } from "./writes.ts";

type EnterRequest = RequestOf<"enter">;
type FinishRequest = RequestOf<"finish">;

/** A call that has no more tasks to run on a host, and whose keywords have yet to be applied. */
interface EndedCall {
  call: Call;
  /** Null if the call never began. */
  frame: Frame | null;
  turn: Turn | null;
  ending: Ending;
}

const UNCHANGED: Verdict = { changed: false, failed: false, message: null };

function endingOf(frame: Frame, how: FinishRequest["how"]): Ending {
  if (how === "completed" && frame.duplicate) return "duplicate";
  if (how === "caught" && frame.forbidden) return "forbidden";
  return how;
}

function hasFailed(frame: Frame, how: FinishRequest["how"]): boolean {
  if (how === "abandoned") return frame.failing;
  return how === "caught" || (frame.returned?.failed ?? false);
}

/** Whether Ansible is to show the call, and count it, as a task of its own. */
function isReported({ call, ending }: EndedCall, { failed, caught }: Pick<LeaveStep, "failed" | "caught">): boolean {
  if (ending === "abandoned") return false;
  if (failed || caught || ending === "skipped") return true;
  return ending === "completed" && (call.has("notify") || call.has("changed_when"));
}

function attemptKey(host: Host, call: Call): string {
  return `${host.name} ${call.id}`;
}

/** Opens a call's frame if the call may run, and takes it through `life.ts` once it has ended. */
export class CallRunner {
  readonly #completed = new CompletedCalls();
  readonly #loops = new Loops();
  /** For each host, the call for which the shim is evaluating a keyword. */
  readonly #waiting = new Map<Host, EndedCall & { life: Life }>();
  /** The number of the current attempt, for the calls that are being retried. */
  readonly #attempts = new Map<string, number>();

  constructor(readonly stacks: Stacks, readonly writes: Writes, readonly maxDepth: number) {}

  /**
   * The host has evaluated the call's `when` and arguments. `checkConditionReads` returns a message if that `when`
   * has made a read that `differences = error` forbids.
   */
  enter(host: Host, call: Call, request: EnterRequest, checkConditionReads: (frame: Frame) => string | null): Step {
    const frame = this.stacks.newFrame(host, call);
    frame.conditionReads = request.conditionReads;
    frame.duplicateKey = this.#completed.keyOf(call, request.digest);

    const endAtOnce = (ending: Ending, failure: string | null): Step => {
      if (ending !== "filtered") {
        const parent = frame.parent?.serial ?? null;
        const reason = failure === null ? "skip" : "refuse";
        this.stacks.outlet.record({ event: "skip", ...callFields(host, call), parent, reason });
      }
      const verdict = { changed: false, failed: failure !== null, message: failure };
      return this.#end(host, { call, frame: null, turn: request.turn, ending }, verdict);
    };

    const forbiddenRead = checkConditionReads(frame);
    if (forbiddenRead !== null) return endAtOnce("forbidden", forbiddenRead);
    if (request.condition === "false") return endAtOnce("skipped", null);
    if (request.condition === "filtered") return endAtOnce("filtered", null);
    const refusal = this.#refusal(call, request);
    if (refusal !== null) return endAtOnce("refused", refusal);
    return this.#begin(host, frame, request);
  }

  /** Why the call cannot be made, or null if it can. */
  #refusal(call: Call, request: EnterRequest): string | null {
    const subject = describeCalleeAndPlace(call);
    if (request.condition === "failed") return `Cannot decide "when" for ${subject}: ${request.conditionError}`;
    if (call.scopedDepth > this.maxDepth) {
      return `Cannot call ${subject}: scoped calls would nest deeper than max_depth (${this.maxDepth}). ` +
        'End the recursion with "when", or raise max_depth under [localscope] in ansible.cfg.';
    }
    const fault = faultInArguments(call, request);
    return fault === null ? null : `Cannot call ${subject}: ${fault}`;
  }

  #begin(host: Host, frame: Frame, request: EnterRequest): Step {
    const { call } = frame;
    const earlierExports = request.forHandler ? null : this.#completed.exportsOfEarlier(host, call, frame.duplicateKey);
    frame.duplicate = earlierExports !== null;
    const step = bindArguments(frame, request);
    const bound = step.bind.map((index) => request.arguments[index]!);
    const shown = bound.filter(({ state }) => state !== "omitted");
    const masked = request.input === null ? [] : ["input"];
    this.stacks.open(host, frame, shown, masked);
    if (!request.forHandler) host.moveOn();
    for (const earlier of earlierExports ?? []) this.writes.repeatExport(host, call, earlier);
    return step;
  }

  /** Whether the call would be skipped as a duplicate, given the digest of its arguments. */
  hasRun(host: Host, call: Call, digest: string): boolean {
    const key = this.#completed.keyOf(call, digest);
    return this.#completed.exportsOfEarlier(host, call, key) !== null;
  }

  /** The host has come to the end of the call's tasks, or has left them early. */
  finish(host: Host, call: Call, { how, turn }: FinishRequest): Step {
    const frame = host.stack.at(-1);
    // Nothing has opened a frame if none of the call's tasks was left to run.
    if (frame?.call !== call) return this.#end(host, { call, frame: null, turn, ending: "filtered" }, UNCHANGED);
    this.writes.settle(host, frame);
    const verdict = { changed: frame.hasChanged, failed: hasFailed(frame, how), message: null };
    return this.#end(host, { call, frame, turn, ending: endingOf(frame, how) }, verdict);
  }

  /** Starts to apply the call's keywords to `verdict`, which is what its tasks alone would make of it. */
  #end(host: Host, ended: EndedCall, verdict: Verdict): Step {
    const { call, ending } = ended;
    this.#waiting.set(host, { ...ended, life: life(call, ending, verdict, this.#attempt(host, call)) });
    // A generator ignores the first value that it is sent.
    return this.evaluated(host, { value: null, error: null });
  }

  /** The shim has evaluated what the last step asked for. */
  evaluated(host: Host, answer: Evaluated): Step {
    const waiting = this.#waiting.get(host);
    if (!waiting) throw new Error(`no call of ${host.name} is waiting for a value`);
    const next = waiting.life.next(answer);
    if (!next.done) return next.value;
    this.#waiting.delete(host);
    return this.#leaveOrRetry(host, waiting, next.value);
  }

  #attempt(host: Host, call: Call): number {
    return this.#attempts.get(attemptKey(host, call)) ?? 1;
  }

  #leaveOrRetry(host: Host, ended: EndedCall, verdict: Verdict): Step {
    const { call, frame, turn, ending } = ended;
    const { changed, failed, message, retry, ignored = false } = verdict;
    // If a forbidden call has a frame, the forbidden read was a task's, and that task's failure has been caught.
    const caught = ending === "caught" || (ending === "forbidden" && frame !== null);
    const outcome = { changed, failed, message, caught };

    if (frame && ending === "completed" && !failed && !retry) this.#completed.add(host, frame);
    if (frame) this.stacks.close(host, verdict);
    if (frame && retry) {
      const attempt = this.#attempt(host, call);
      this.#attempts.set(attemptKey(host, call), attempt + 1);
      this.#completed.forgetSince(host, frame);
      return { step: "retry", ...outcome, ...retry, attempt };
    }
    this.#attempts.delete(attemptKey(host, call));
    return {
      step: "leave",
      ...outcome,
      skipped: ending === "skipped",
      reported: isReported(ended, outcome),
      ignored,
      loopResult: this.#loops.afterPass(turn, verdict),
    };
  }
}
