/** Takes hosts through the lives of their calls: it answers `enter`, `finish` and `evaluated`. */
import type { RequestOf, Step, Turn } from "../../protocol/mod.ts";
import { printable, quote } from "../../text/printable.ts";
import { bindArguments, faultIn } from "./arguments.ts";
import type { Call } from "./call.ts";
import { Duplicates } from "./duplicates.ts";
import type { Frame } from "./frame.ts";
import type { Host } from "./host.ts";
import { type Ending, type Evaluated, type Life, life, type Verdict } from "./life.ts";
import { Loops } from "./loops.ts";
import { callFields, hasChanged, type Stacks } from "./stacks.ts";
import type { Writes } from "./writes.ts";

type Entering = RequestOf<"enter">;

/** A call that is being judged. `frame` is null if it never began. */
interface Judging {
  call: Call;
  frame: Frame | null;
  turn: Turn | null;
  ending: Ending;
  life: Life;
}

const UNEVENTFUL: Verdict = { changed: false, failed: false, message: null };

export class Calls {
  readonly #duplicates = new Duplicates();
  readonly #loops = new Loops();
  readonly #judging = new Map<Host, Judging>();
  /** How many attempts have been made at the calls that are being tried again. */
  readonly #attempts = new Map<string, number>();

  constructor(readonly stacks: Stacks, readonly writes: Writes, readonly maxDepth: number) {}

  /** `judgeCondition` looks at what the call's `when` has read, and may forbid the call. */
  enter(host: Host, call: Call, request: Entering, judgeCondition: (frame: Frame) => string | null): Step {
    const frame = this.stacks.newFrame(host, call);
    frame.conditionReads = request.conditionReads;
    frame.duplicateKey = this.#duplicates.keyOf(call, request.digest);
    const forbidden = judgeCondition(frame);
    const refusal = forbidden ?? this.#fault(call, request);
    if (refusal !== null || request.condition !== "true") {
      const ending = forbidden
        ? "forbidden"
        : refusal
        ? "refused"
        : request.condition === "false"
        ? "skipped"
        : "filtered";
      const reason = refusal === null ? "skip" : "refuse";
      const parent = frame.parent?.serial ?? null;
      if (ending !== "filtered") {
        this.stacks.outlet.record({ event: "skip", ...callFields(host, call), parent, reason });
      }
      const start = { changed: false, failed: refusal !== null, message: refusal };
      return this.#judge(host, { call, frame: null, turn: request.turn, ending }, start);
    }
    const exports = request.forHandler ? null : this.#duplicates.earlier(host, call, frame.duplicateKey);
    frame.duplicate = exports !== null;
    const step = bindArguments(frame, request);
    const shown = step.bind.map((index) => request.arguments[index]!).filter(({ state }) => state !== "omitted");
    this.stacks.open(host, frame, shown, request.input === null ? [] : ["input"]);
    if (!request.forHandler) host.returnBorrowed();
    for (const { store, name, home } of exports ?? []) this.writes.handOn(host, call, store, name, home);
    return step;
  }

  hasRun(host: Host, call: Call, digest: string): boolean {
    return this.#duplicates.earlier(host, call, this.#duplicates.keyOf(call, digest)) !== null;
  }

  #fault(call: Call, request: Entering): string | null {
    const subject = `${call.isFile ? "the file" : "the role"} ${quote(call.name)} at ${printable(call.written.place)}`;
    if (request.condition === "failed") return `Cannot decide "when" for ${subject}: ${request.conditionError}`;
    if (request.condition !== "true") return null;
    const fault = call.scopedDepth > this.maxDepth
      ? `scoped calls would nest deeper than max_depth (${this.maxDepth}). ` +
        'End the recursion with "when", or raise max_depth under [localscope] in ansible.cfg.'
      : faultIn(call, request);
    return fault && `Cannot call ${subject}: ${fault}`;
  }

  finish(host: Host, call: Call, { how, turn }: RequestOf<"finish">): Step {
    const frame = host.stack.at(-1);
    if (frame?.call !== call) return this.#judge(host, { call, frame: null, turn, ending: "filtered" }, UNEVENTFUL);
    this.writes.settle(host, frame);
    const failed = how === "abandoned" ? frame.failing : how === "caught" || (frame.returned?.failed ?? false);
    const special = { completed: frame.duplicate && "duplicate", caught: frame.forbidden && "forbidden" } as const;
    const ending = (how !== "abandoned" && special[how]) || how;
    return this.#judge(host, { call, frame, turn, ending }, { changed: hasChanged(frame), failed, message: null });
  }

  #judge(host: Host, judging: Omit<Judging, "life">, start: Verdict): Step {
    const attempt = (this.#attempts.get(`${host.name} ${judging.call.id}`) ?? 0) + 1;
    this.#judging.set(host, { ...judging, life: life(judging.call, judging.ending, start, attempt) });
    return this.evaluated(host, { value: null, error: null });
  }

  evaluated(host: Host, answer: Evaluated): Step {
    const judging = this.#judging.get(host);
    if (!judging) throw new Error(`no call of ${host.name} is waiting for a value`);
    const next = judging.life.next(answer);
    if (!next.done) return next.value;
    this.#judging.delete(host);
    return this.#leave(host, judging, next.value);
  }

  #leave(host: Host, { call, frame, turn, ending }: Judging, verdict: Verdict): Step {
    const { changed, failed, message, retry, ignored = false } = verdict;
    const told = {
      changed,
      failed,
      message,
      caught: ending === "caught" || (ending === "forbidden" && frame !== null),
    };
    const key = `${host.name} ${call.id}`;
    if (frame && ending === "completed" && !failed && !retry) this.#duplicates.complete(host, frame);
    if (frame) this.stacks.close(host, verdict);
    if (frame && retry) {
      this.#attempts.set(key, (this.#attempts.get(key) ?? 0) + 1);
      this.#duplicates.forgetSince(host, frame);
      return { step: "retry", ...told, ...retry, attempt: this.#attempts.get(key)! };
    }
    this.#attempts.delete(key);
    const skipped = ending === "skipped";
    const isWatched = ending === "completed" && (call.has("notify") || call.has("changed_when"));
    const reported = ending !== "abandoned" && (failed || skipped || told.caught || isWatched);
    return { step: "leave", ...told, skipped, reported, ignored, loopResult: this.#loops.afterPass(turn, verdict) };
  }
}
