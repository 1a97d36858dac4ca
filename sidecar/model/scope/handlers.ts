/** One host's notifications, and the handler runs that they have made due. */
import type { Match, ReplyTo, Run } from "../../protocol/mod.ts";
import type { Call } from "./call.ts";
import type { Frame } from "./frame.ts";
import { chooseHandlers } from "./handler_choice.ts";
import type { Host } from "./host.ts";

interface Due {
  run: Run;
  /** Equal for runs of the same handler. */
  handler: string;
  frame: Frame | null;
  /** The frame of the task file that notified it. */
  notifyingFile: Frame | null;
  /** The runs that it stands for, since they would see the same values. */
  shares: Due[];
}

const age = ({ frame, notifyingFile }: Due) => Math.max(frame?.serial ?? 0, notifyingFile?.serial ?? 0);

export class Handlers {
  /** For each name, its notifiers, each with the frames that its handlers may need. */
  readonly #notified = new Map<string, Map<Frame | null, Frame[]>>();
  readonly #due = new Map<string, Due>();
  #running: Due[] = [];

  constructor(readonly host: Host) {}

  notify(call: Call | null, name: string): void {
    const { host } = this;
    const notifiers = this.#notified.get(name) ?? new Map<Frame | null, Frame[]>();
    this.#notified.set(name, notifiers);
    const chained = host.inHandler ? this.#running.map(({ frame, notifyingFile }) => notifyingFile ?? frame) : [];
    for (const frame of chained.length > 0 ? chained : [host.frameOf(call)]) {
      const kin = [...host.latestOfRole.values()].filter((each) => each.call.chain[0] === frame?.call.chain[0]);
      const held = notifiers.get(frame) ?? [];
      const fresh = (frame ? [frame, ...kin] : []).filter((each) => !held.includes(each));
      notifiers.set(frame, [...held, ...fresh.map((each) => host.hold(each))]);
    }
  }

  match(name: string, matches: (Match & { owner: Call | null })[]): ReplyTo<"match"> {
    const { host } = this;
    const copies = matches.map((match) => ({ ...match, frame: host.frameOf(match.owner) }));
    const notifiers = this.#notified.get(name) ?? new Map<Frame | null, Frame[]>([[null, []]]);
    this.#notified.delete(name);
    const runs = new Map<string, Run>();
    for (const notifier of notifiers.keys()) {
      const notifyingFile = notifier?.call.isFile ? notifier : null;
      for (const copy of chooseHandlers(copies, notifier?.call ?? null)) {
        const id = notifyingFile ? `${copy.id} ${notifyingFile.call.id}` : copy.id;
        const run = { id, handler: copy.id, notifyingFile: notifyingFile?.call.id ?? null };
        runs.set(id, run);
        if (this.#due.has(id)) continue;
        for (const frame of [copy.frame, notifyingFile]) if (frame) host.hold(frame);
        this.#due.set(id, {
          run,
          handler: `${copy.definition} ${copy.name}`,
          frame: copy.frame,
          notifyingFile,
          shares: [],
        });
      }
    }
    for (const frame of [...notifiers.values()].flat()) host.release(frame);
    const mergeable = [...Map.groupBy(this.#due.values(), ({ handler }) => handler).values()]
      .filter((group) => group.length > 1).flat();
    return { runs: [...runs.values()], mergeable: mergeable.map(({ run }) => run) };
  }

  /** Runs of one handler that would see the same values are one run, in the latest of their frames. */
  share(views: Record<string, string>): ReplyTo<"share"> {
    const viewed = [...this.#due.values()].filter(({ run }) => Object.hasOwn(views, run.id));
    const reply: ReplyTo<"share"> = { run: [], cancel: [] };
    for (const group of Map.groupBy(viewed, ({ handler, run }) => `${handler} ${views[run.id]}`).values()) {
      const [leader, ...rest] = group.sort((a, b) => age(b) - age(a));
      for (const each of group) each.shares = each === leader ? rest : [];
      reply.run.push(leader!.run);
      reply.cancel.push(...rest.map(({ run }) => run));
    }
    return reply;
  }

  /** A handler is about to run. The tasks that it includes are no runs of their own. */
  start(id: string): void {
    const due = this.#due.get(id);
    if (!due) return;
    this.#running = [due, ...due.shares].filter(({ run }) => this.#due.delete(run.id));
    this.host.handlerFrames = this.#running.flatMap(({ frame }) => frame ?? []);
    this.host.borrowed.push(
      ...this.#running.flatMap(({ frame, notifyingFile }) => [frame ?? [], notifyingFile ?? []].flat()),
    );
  }

  stop(): void {
    this.#running = [];
  }
}
