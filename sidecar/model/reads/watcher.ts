/** Records what tasks read, and tells the user once about each read that scope has changed. */
import type { Policy, Read, RequestOf, RoleSource } from "../../protocol/mod.ts";
import type { Call } from "../scope/call.ts";
import type { Definition, Frame } from "../scope/frame.ts";
import type { HostFacts } from "../scope/host.ts";
import type { Sources } from "../scope/sources.ts";
import type { Stacks } from "../scope/stacks.ts";
import type { Answer } from "../../trace/events.ts";
import type { Advisor } from "./advice.ts";
import { evaluationKey } from "./comparison.ts";
import type { Difference } from "./diagnosis.ts";
import { type AnsweredRead, judge, type Judgement, type MadeRead, type Reading } from "./judgement.ts";
import { messageFor } from "./wording.ts";

/** A task's reads, with its calls looked up. */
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

/** What a watcher needs from the run. */
export interface Audience {
  sources: Sources;
  policyOf(role: RoleSource): Policy;
  advisor: Advisor;
  /** `message` tells of this difference alone. */
  meetDifference(difference: Difference, reader: Reader, message: () => string): void;
  /** Stock Ansible would have read another value of the name, which an earlier call of the same role has left. */
  meetLeftover?(name: string, reader: Reader): void;
  /** Gives the warnings that have been collected so far. */
  warn(): void;
}

export function answerOf(definition: Definition | null): Answer | null {
  if (!definition) return null;
  const { kind, call, place, source, frame, write } = definition;
  return { kind, role: call?.name ?? null, place, source, frame, write };
}

function recorded({ by, merged, written: _, ...read }: AnsweredRead) {
  return { ...read, by: answerOf(by), merged: merged.length > 0 ? merged.map((each) => answerOf(each)!) : undefined };
}

/** Keeps what each template in a source gave, so that it can be compared later without being evaluated again. */
function rememberEvaluations(host: HostFacts, reads: readonly AnsweredRead[]): void {
  for (const [index, { name, by, evaluated, host: other }] of reads.entries()) {
    if (evaluated === undefined || by?.source === undefined || other !== undefined) continue;
    const inside = new Set([index]);
    const inputs: AnsweredRead[] = [];
    for (const [at, read] of reads.entries()) {
      if (!inside.has(read.via ?? -1)) continue;
      inside.add(at);
      inputs.push(read);
    }
    if (inputs.some((read) => read.lists || read.host !== undefined)) continue;
    host.evaluations.set(evaluationKey(name, by), { fingerprint: evaluated, inputs });
  }
}

/** Stock Ansible evaluates a static call's `when` again for each of its tasks, so each task counts as reading it. */
function conditionReads(frame: Frame | null, start: number): Read[] {
  if (!frame) return [];
  const own = frame.conditionReads.map((read) =>
    read.via === undefined
      ? { ...read, keyword: { depth: frame.call.depth - 1, onCall: true, isWhen: true } }
      : { ...read, via: start + read.via }
  );
  return [...own, ...conditionReads(frame.parent, start + own.length)];
}

export class Watcher {
  /** The roles that stock Ansible lends to the whole play, in order. */
  readonly #lenders: Call[] = [];
  readonly #unfollowed = new Set<string>();

  constructor(readonly stacks: Stacks, readonly audience: Audience) {}

  declare(call: Call): void {
    if (call.written.lendsAt === null) return;
    this.#lenders.push(call);
    this.#lenders.sort((a, b) => a.written.lendsAt! - b.written.lendsAt!);
  }

  #judge(task: TaskReads, frame: Frame | null): Judgement {
    const { stacks, audience } = this;
    const host = stacks.host(task.host);
    const reading: Reading = {
      point: { host: host.facts, frame, sources: audience.sources.all(task.sources), lenders: this.#lenders },
      callee: task.callee && { ...task.callee, policy: audience.policyOf(task.callee) },
      notifyingFile: host.frameOf(task.notifyingFile),
      otherHost: (name) => ({
        facts: stacks.host(name).facts,
        storesOf: (own) => (name === task.host ? own : stacks.peers.of(own, name))?.stores,
      }),
    };
    return judge(reading, [...task.reads, ...host.inHandler ? [] : conditionReads(frame, task.reads.length)]);
  }

  #frameOf({ host, call }: TaskReads): Frame | null {
    return this.stacks.host(host).frameOf(call);
  }

  /** Why the task must not go on, if one of these reads is an error. It changes nothing. */
  refusal(task: TaskReads, { differences } = this.#judge(task, this.#frameOf(task))): string | null {
    const error = differences.find(({ decider }) => decider.policy.differences === "error");
    return error ? this.#message(error, task.place) : null;
  }

  #message(difference: Difference, place: string): string {
    const { name, decider, cure } = difference;
    const remedy = this.audience.advisor.remedy([name], decider, cure, { isGiven: false });
    return messageFor({ difference, names: [name], places: [place] }, remedy);
  }

  /** Returns the same as `refusal`. `frame` is given for a call that is about to begin. */
  note(task: TaskReads, frame = this.#frameOf(task)): string | null {
    const { outlet } = this.stacks;
    const { host, place, sources, callee } = task;
    const judgement = this.#judge(task, frame);
    const reader = { host, role: task.call?.name ?? null, place };
    if (judgement.reads.length > 0) {
      const position = { frame: this.#frameOf(task)?.serial ?? null, call: task.call?.id ?? null, sources };
      const called = callee ? { callee: { name: callee.name, path: callee.path } } : {};
      outlet.record({ event: "read", ...reader, ...position, ...called, reads: judgement.reads.map(recorded) });
    }
    for (const plugin of task.unfollowed ?? []) {
      const key = `${place} ${plugin.name}`;
      if (!this.#unfollowed.has(key)) outlet.record({ event: "unfollowed", ...reader, ...plugin });
      this.#unfollowed.add(key);
    }
    rememberEvaluations(this.stacks.host(host).facts, judgement.reads);
    for (const name of judgement.leftovers) this.audience.meetLeftover?.(name, reader);
    for (const difference of judgement.differences) {
      this.audience.meetDifference(difference, reader, () => this.#message(difference, place));
    }
    return this.refusal(task, judgement);
  }
}
