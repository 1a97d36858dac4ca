/** Records what tasks read, and tells the user once about each read that scope has changed. */
import type { Policy, Read, RequestOf, RoleSource } from "../protocol.ts";
import type { Call } from "../scope/call.ts";
import type { Definition, Frame } from "../scope/frame.ts";
import type { Sources } from "../scope/sources.ts";
import type { Stacks } from "../scope/stacks.ts";
import type { Answer } from "../trace/events.ts";
import type { Difference } from "./diagnosis.ts";
import { judge, type Judgement, type Reading } from "./judgement.ts";
import { messageFor } from "./wording.ts";

/** A task's reads, with its calls looked up. */
export type TaskReads = Omit<RequestOf<"reads">, "call" | "guest"> & { call: Call | null; guest: Call | null };

/** What a watcher needs from the run. */
export interface Audience {
  sources: Sources;
  policyOf(role: RoleSource): Policy;
  /** Whether this name has yet to be told of at this place. Asking counts as telling. */
  isNews(difference: Difference, reader: { role: string | null; place: string }): boolean;
}

function answerOf(definition: Definition | null): Answer | null {
  if (!definition) return null;
  const { kind, call, place, source, frame, write } = definition;
  return { kind, role: call?.name ?? null, place, source, frame, write };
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
      guest: host.frameOf(task.guest),
      peer: (name) => ({ facts: stacks.host(name).facts, stores: stacks.peers.of(frame, name)?.stores }),
    };
    return judge(reading, [...task.reads, ...host.inHandler ? [] : conditionReads(frame, task.reads.length)]);
  }

  #frameOf({ host, call }: TaskReads): Frame | null {
    return this.stacks.host(host).frameOf(call);
  }

  /** Why the task must not go on, if one of these reads is an error. It changes nothing. */
  refusal(task: TaskReads, { differences } = this.#judge(task, this.#frameOf(task))): string | null {
    const error = differences.find(({ decider }) => decider.policy.differences === "error");
    return error ? messageFor(error, task.place) : null;
  }

  /** Returns the same as `refusal`. `frame` is given for a call that is about to begin. */
  note(task: TaskReads, frame = this.#frameOf(task)): string | null {
    const { outlet } = this.stacks;
    const { host, place, sources, callee } = task;
    const judgement = this.#judge(task, frame);
    const reader = { role: task.call?.name ?? null, place };
    const reads = judgement.reads.map((read) => ({ ...read, by: answerOf(read.by) }));
    if (reads.length > 0) {
      const position = { host, frame: this.#frameOf(task)?.serial ?? null, call: task.call?.id ?? null, sources };
      const called = callee ? { callee: { name: callee.name, path: callee.path } } : {};
      outlet.record({ event: "read", ...position, ...reader, ...called, reads });
    }
    for (const difference of judgement.differences.filter((each) => this.audience.isNews(each, reader))) {
      const { name, cause, stock, decider: { policy: { differences: told } } } = difference;
      const message = messageFor(difference, place);
      outlet.record({ event: "difference", host, name, ...reader, cause, stock: answerOf(stock), told, message });
      if (told === "warn") outlet.emit({ do: "say", tone: "warning", text: message });
    }
    return this.refusal(task, judgement);
  }
}
