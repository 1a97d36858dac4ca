/** Has each task's reads judged, records them in the trace, and passes on the differences that were found. */
import type { Policy, RequestOf, RoleSource } from "../../protocol/mod.ts";
import type { Call } from "../scope/call.ts";
import type { Definition, Frame } from "../scope/frame.ts";
import type { ExtraRun } from "../scope/handler_tally.ts";
import type { HostFacts } from "../scope/host.ts";
import type { Sources } from "../scope/sources.ts";
import type { Stacks } from "../scope/stacks.ts";
import type { Answer } from "../../trace/events.ts";
import type { Advisor } from "./advice.ts";
import { evaluationKey } from "./comparison.ts";
import type { Difference } from "./diagnosis.ts";
import { type AnsweredRead, type Judgement, judgeReads, type MadeRead } from "./judgement.ts";
import type { ReadingTask } from "./read_context.ts";
import { messageFor } from "./wording.ts";

/** The request `reads`, with calls in place of their ids. */
export interface TaskReads extends Omit<RequestOf<"reads">, "call" | "notifyingFile"> {
  call: Call | null;
  notifyingFile: Call | null;
  reads: MadeRead[];
}

/** The task that made a read. Its role is null in the play. */
export interface Reader {
  host: string;
  role: string | null;
  place: string;
}

/** What a batch needs from the run that it is part of, or from the replay of a trace. */
export interface RunContext {
  sources: Sources;
  policyOf(role: RoleSource): Policy;
  advisor: Advisor;
  /** Scope has changed a read. `message` gives the text for this difference alone. */
  onDifference(difference: Difference, reader: Reader, message: () => string): void;
  /** Stock Ansible would have read another value of the name, which an earlier call of the same role has left. */
  onLeftover?(name: string, reader: Reader): void;
  /** Scope has made a handler run more often than stock Ansible would. */
  onExtraRun?(extra: ExtraRun): void;
  /** Gives the warnings that have been collected so far. */
  warn(): void;
}

/** A definition as the trace has it. */
export function answerOf(definition: Definition | null): Answer | null {
  if (!definition) return null;
  const { kind, call, place, source, frame, write } = definition;
  return { kind, role: call?.name ?? null, place, source, frame, write };
}

/** A read as the trace has it. */
function recorded({ by, merged, written: _, ...read }: AnsweredRead) {
  return { ...read, by: answerOf(by), merged: merged.length > 0 ? merged.map((each) => answerOf(each)!) : undefined };
}

/** The reads that were made to evaluate the value of the read at `index`, at any depth. */
function readsInside(index: number, reads: readonly AnsweredRead[]): AnsweredRead[] {
  const indexes = new Set([index]);
  const inside: AnsweredRead[] = [];
  for (const [at, read] of reads.entries()) {
    if (read.via === undefined || !indexes.has(read.via)) continue;
    indexes.add(at);
    inside.push(read);
  }
  return inside;
}

/** Keeps what each template in a source gave, so that it can be compared later without being evaluated again. */
function rememberEvaluations(host: HostFacts, reads: readonly AnsweredRead[]): void {
  for (const [index, { name, by, evaluated, host: otherHost }] of reads.entries()) {
    if (evaluated === undefined || by?.source === undefined || otherHost !== undefined) continue;
    const inputs = readsInside(index, reads);
    // There would be no way to tell later whether a listing, or another host's variable, is still the same.
    if (inputs.some((read) => read.lists || read.host !== undefined)) continue;
    host.evaluations.set(evaluationKey(name, by), { fingerprint: evaluated, inputs });
  }
}

/** Stock Ansible evaluates a static call's `when` again for each of its tasks, so each task counts as reading it. */
function withConditionReads(ofTask: readonly MadeRead[], innermost: Frame | null): MadeRead[] {
  const reads = [...ofTask];
  for (let frame = innermost; frame; frame = frame.parent) {
    const offset = reads.length;
    const keyword = { depth: frame.call.depth - 1, onCall: true, isWhen: true };
    for (const read of frame.conditionReads) {
      reads.push(read.via === undefined ? { ...read, keyword } : { ...read, via: offset + read.via });
    }
  }
  return reads;
}

/** Follows the reads of one batch. */
export class ReadWatcher {
  /** The roles whose defaults and vars stock Ansible lends to the whole play, in order. */
  readonly #lenders: Call[] = [];
  /** The plugins whose reads cannot be followed and that the trace already names, by place and name. */
  readonly #unfollowed = new Set<string>();

  constructor(readonly stacks: Stacks, readonly runContext: RunContext) {}

  declare(call: Call): void {
    if (call.written.lendsAt === null) return;
    this.#lenders.push(call);
    this.#lenders.sort((a, b) => a.written.lendsAt! - b.written.lendsAt!);
  }

  /** Why the task must not go on, if `differences = error` forbids one of these reads. It records nothing. */
  check(task: TaskReads): string | null {
    return this.#refusal(this.#judge(task, this.#frameOf(task)), task.place);
  }

  /** Records the reads, and returns the same as `check`. `frame` is given for a call that is about to begin. */
  record(task: TaskReads, frame = this.#frameOf(task)): string | null {
    const { host, place } = task;
    const judgement = this.#judge(task, frame);
    const reader = { host, role: task.call?.name ?? null, place };
    if (judgement.reads.length > 0) this.#traceReads(task, reader, judgement.reads);
    this.#traceUnfollowed(task, reader);
    rememberEvaluations(this.stacks.host(host).facts, judgement.reads);
    for (const name of judgement.leftovers) this.runContext.onLeftover?.(name, reader);
    for (const difference of judgement.differences) {
      this.runContext.onDifference(difference, reader, () => this.#message(difference, place));
    }
    return this.#refusal(judgement, place);
  }

  #frameOf({ host, call }: TaskReads): Frame | null {
    return this.stacks.host(host).frameOf(call);
  }

  #judge(task: TaskReads, frame: Frame | null): Judgement {
    const { stacks, runContext } = this;
    const host = stacks.host(task.host);
    const reading: ReadingTask = {
      point: { host: host.facts, frame, sources: runContext.sources.all(task.sources), lenders: this.#lenders },
      callee: task.callee && { ...task.callee, policy: runContext.policyOf(task.callee) },
      notifyingFile: host.frameOf(task.notifyingFile),
      otherHost: (name) => ({
        facts: stacks.host(name).facts,
        storesOf: (own) => name === task.host ? own?.stores : stacks.peers.of(own, name)?.stores,
      }),
    };
    return judgeReads(reading, host.inHandler ? task.reads : withConditionReads(task.reads, frame));
  }

  #refusal({ differences }: Judgement, place: string): string | null {
    const error = differences.find(({ decider }) => decider.policy.differences === "error");
    return error ? this.#message(error, place) : null;
  }

  #message(difference: Difference, place: string): string {
    const { name, decider, cure } = difference;
    const remedy = this.runContext.advisor.remedy([name], decider, cure, { isGiven: false });
    return messageFor({ difference, names: [name], places: [place] }, remedy);
  }

  #traceReads(task: TaskReads, reader: Reader, reads: AnsweredRead[]): void {
    const { call, sources, callee } = task;
    this.stacks.outlet.record({
      event: "read",
      ...reader,
      frame: this.#frameOf(task)?.serial ?? null,
      call: call?.id ?? null,
      sources,
      ...callee ? { callee: { name: callee.name, path: callee.path } } : {},
      reads: reads.map(recorded),
    });
  }

  #traceUnfollowed({ place, unfollowed = [] }: TaskReads, reader: Reader): void {
    for (const plugin of unfollowed) {
      const key = `${place} ${plugin.name}`;
      if (this.#unfollowed.has(key)) continue;
      this.#unfollowed.add(key);
      this.stacks.outlet.record({ event: "unfollowed", ...reader, ...plugin });
    }
  }
}
