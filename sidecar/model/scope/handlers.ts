/** Follows a notification from the task that makes it to the runs of handlers that it leads to at the flush. */
import type { Match, ReplyTo, Run } from "../../protocol/mod.ts";
import type { Call } from "./call.ts";
import type { Frame } from "./frame.ts";
import { chooseAsOnStock, chooseHandlers, type Copy } from "./handler_choice.ts";
import { type ExtraRun, HandlerTally } from "./handler_tally.ts";
import type { Host } from "./host.ts";

/** A run of a handler that has been notified and has not started yet. */
interface DueRun {
  run: Run;
  copy: Copy;
  /** Shared by the runs of all handlers of this name that are due together. */
  tally: HandlerTally;
  /** Equal for runs of the same handler, whichever call has loaded it. */
  handler: string;
  /** The frame of the call that has loaded the handler. */
  frame: Frame | null;
  /** The frame of the task file that has notified it, if one has. */
  notifyingFile: Frame | null;
  /** The runs that were cancelled in favour of this one, since they would see the same values. */
  merged: DueRun[];
}

/** The frames that have notified one name (null for the play), each with the frames that are held for its handlers. */
type Notifiers = Map<Frame | null, Frame[]>;

function framesOf({ frame, notifyingFile }: DueRun): Frame[] {
  return [frame, notifyingFile].filter((each) => each !== null);
}

function latestSerial({ frame, notifyingFile }: DueRun): number {
  return Math.max(frame?.serial ?? 0, notifyingFile?.serial ?? 0);
}

/** One host's notifications and due handlers. It holds the frames that they need, since those calls may have ended. */
export class HandlerQueue {
  readonly #notifiersByName = new Map<string, Notifiers>();
  readonly #due = new Map<string, DueRun>();
  /** The run in progress, followed by those that were merged into it. */
  #running: DueRun[] = [];

  constructor(readonly host: Host) {}

  /** A task in `call` notifies a name or a topic. Which handlers that means is known only at the flush. */
  notify(call: Call | null, name: string): void {
    const notifiers: Notifiers = this.#notifiersByName.get(name) ?? new Map();
    this.#notifiersByName.set(name, notifiers);
    for (const notifier of this.#notifyingFrames(call)) {
      const held = notifiers.get(notifier) ?? [];
      const missing = this.#framesToKeep(notifier).filter((frame) => !held.includes(frame));
      for (const frame of missing) this.host.hold(frame);
      notifiers.set(notifier, [...held, ...missing]);
    }
  }

  /** A handler that runs once for several calls also notifies on behalf of them all. */
  #notifyingFrames(call: Call | null): (Frame | null)[] {
    if (!this.host.inHandler || this.#running.length === 0) return [this.host.frameOf(call)];
    return this.#running.map(({ frame, notifyingFile }) => notifyingFile ?? frame);
  }

  /** The handler may be the notifier's, or that of a role which has ended within the same outermost call. */
  #framesToKeep(notifier: Frame | null): Frame[] {
    if (!notifier) return [];
    const [outermost] = notifier.call.chain;
    const ended = [...this.host.latestOfRole.values()];
    return [notifier, ...ended.filter(({ call }) => call.chain[0] === outermost)];
  }

  /** At the flush, Ansible has found the handlers that answer to `name`. Makes the right ones due for each notifier. */
  match(name: string, matches: (Match & { owner: Call | null })[]): ReplyTo<"match"> {
    const { host } = this;
    const copies = matches.map((match) => ({ ...match, frame: host.frameOf(match.owner) }));
    // A notification that the sidecar was not told of counts as the play's.
    const notifiers: Notifiers = this.#notifiersByName.get(name) ?? new Map([[null, []]]);
    this.#notifiersByName.delete(name);

    const onStock = chooseAsOnStock(copies);
    const runs = new Map<string, Run>();
    for (const notifier of notifiers.keys()) {
      const notifyingFile = notifier?.call.isFile ? notifier : null;
      for (const copy of chooseHandlers(copies, notifier?.call ?? null)) {
        const { run, tally } = this.#makeDue(copy, notifyingFile);
        tally.noteDue(onStock, copy, notifier?.call ?? null);
        runs.set(run.id, run);
      }
    }
    for (const frame of [...notifiers.values()].flat()) host.release(frame);
    return { runs: [...runs.values()], mergeable: this.#mergeableRuns() };
  }

  #makeDue(copy: Copy, notifyingFile: Frame | null): DueRun {
    const id = notifyingFile ? `${copy.id} ${notifyingFile.call.id}` : copy.id;
    const run = { id, handler: copy.id, notifyingFile: notifyingFile?.call.id ?? null };
    if (this.#due.has(id)) return this.#due.get(id)!;
    const namesake = this.#due.values().find((each) => each.copy.name === copy.name);
    const tally = namesake?.tally ?? new HandlerTally(copy.name);
    const handler = `${copy.definition} ${copy.name}`;
    const due = { run, copy, tally, handler, frame: copy.frame, notifyingFile, merged: [] };
    for (const frame of framesOf(due)) this.host.hold(frame);
    this.#due.set(id, due);
    return due;
  }

  /** The runs of each handler that is due more than once. */
  #mergeableRuns(): Run[] {
    const byHandler = Map.groupBy(this.#due.values(), ({ handler }) => handler);
    const repeated = [...byHandler.values()].filter((runs) => runs.length > 1);
    return repeated.flat().map(({ run }) => run);
  }

  /**
   * Merges the runs of a handler that would see the same values into one, which runs in the latest of their frames.
   * `digests` has a digest of those values for the id of each run.
   */
  merge(digests: Record<string, string>): ReplyTo<"share"> {
    const candidates = [...this.#due.values()].filter(({ run }) => Object.hasOwn(digests, run.id));
    const groups = Map.groupBy(candidates, ({ handler, run }) => `${handler} ${digests[run.id]}`);
    const reply: ReplyTo<"share"> = { run: [], cancel: [] };
    for (const group of groups.values()) {
      group.sort((a, b) => latestSerial(b) - latestSerial(a));
      const latest = group[0]!;
      latest.merged = group.slice(1);
      reply.run.push(latest.run);
      for (const cancelled of latest.merged) {
        cancelled.merged = [];
        reply.cancel.push(cancelled.run);
      }
    }
    return reply;
  }

  /** A handler's task is about to run. If a handler has included it, it is not due itself, and nothing changes. */
  start(id: string): void {
    const due = this.#due.get(id);
    if (!due) return;
    this.#running = [due, ...due.merged].filter(({ run }) => this.#due.has(run.id));
    for (const { run } of this.#running) this.#due.delete(run.id);
    this.host.handlerFrames = this.#running.flatMap(({ frame }) => frame ?? []);
    for (const frame of this.#running.flatMap(framesOf)) this.host.releaseLater(frame);
  }

  /** The run in progress was not skipped. Returns the causes, if stock Ansible would have made fewer runs. */
  noteRun(): ExtraRun[] {
    const [running] = this.#running;
    return running?.tally.noteRun(running.copy) ?? [];
  }

  /** The host is back at ordinary tasks. */
  stop(): void {
    this.#running = [];
  }
}
