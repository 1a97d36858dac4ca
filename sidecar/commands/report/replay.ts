/** Takes the model of scope through a recorded run again, with other policies than the run had. */
import type { Policy, RequestOf } from "../../protocol/mod.ts";
import type { Difference } from "../../model/reads/diagnosis.ts";
import { Advisor } from "../../model/reads/advice.ts";
import type { Reader, RunContext } from "../../model/reads/watcher.ts";
import { Batch } from "../../model/run/batch.ts";
import type { HostFacts } from "../../model/scope/host.ts";
import type { Outlet } from "../../model/scope/outlet.ts";
import { Peers } from "../../model/scope/peers.ts";
import type { RoleName } from "../../model/scope/policy.ts";
import { Sources } from "../../model/scope/sources.ts";
import { Stacks } from "../../model/scope/stacks.ts";
import type { EventOf, TraceEvent } from "../../trace/events.ts";

/** What a replay changes in the run, and whom it tells of the result. */
export interface Experiment {
  policyOf(role: RoleName, recorded: Policy): Policy;
  /** Otherwise two definitions count as different even if their values were equal in this one run. */
  comparesValues: boolean;
  onDifference?(difference: Difference, reader: Reader): void;
  onLeftover?(name: string, reader: Reader): void;
}

const NEVER_LOADED: Policy = {
  ...{ level: "plain", by: "default", hasManifest: false, exports: [], locals: [], public: [], inherits: [] },
  ...{ differences: "ignore", usesSpec: false, keepsRegistered: false },
};

class Replay implements RunContext, Outlet {
  readonly sources = new Sources();
  readonly advisor = new Advisor();
  #clock = 0;
  #play = { name: null as string | null, peers: new Peers(Infinity) };
  readonly #hostFacts = new Map<string, HostFacts>();
  readonly #recorded = new Map<string, Policy>();
  readonly #declared = new Set<string | null>([null]);
  #batch = this.#newBatch();

  constructor(readonly experiment: Experiment) {}

  emit(): void {}

  record(): void {}

  warn(): void {}

  tick(): number {
    return ++this.#clock;
  }

  policyOf(role: RoleName): Policy {
    return this.experiment.policyOf(role, this.#recorded.get(role.path) ?? NEVER_LOADED);
  }

  onDifference(difference: Difference, reader: Reader): void {
    this.experiment.onDifference?.(difference, reader);
  }

  onLeftover(name: string, reader: Reader): void {
    this.experiment.onLeftover?.(name, reader);
  }

  #compared<Value extends { fingerprint?: string; evaluated?: string }>(value: Value): Value {
    return this.experiment.comparesValues ? value : { ...value, fingerprint: undefined, evaluated: undefined };
  }

  #newBatch(): Batch {
    return new Batch(new Stacks(this, this.#play.peers, this.#hostFacts), this, Infinity);
  }

  add(event: TraceEvent): void {
    // Only a damaged trace names a call that it has not declared.
    if ("call" in event && !this.#declared.has(event.call ?? null)) return;
    const batch = this.#batch;
    switch (event.event) {
      case "play":
        // The batches of one play follow each other under its name.
        if (event.name !== this.#play.name) {
          this.#play = { name: event.name, peers: new Peers(event.hostCount ?? Infinity) };
        }
        this.#batch = this.#newBatch();
        this.#declared.clear();
        return void this.#declared.add(null);
      case "source":
        return this.sources.add({ ...event, entries: event.entries.map((entry) => this.#compared(entry)) });
      case "sources":
        return void (batch.stacks.host(event.host).facts.sources = this.sources.all(event.sources));
      case "call":
        return this.#declare(event);
      case "enter":
        this.#reach(event.host, batch.call(event.call ?? null)?.parent?.id ?? null, false);
        return this.#reach(event.host, event.call ?? null, false);
      case "task":
        return this.#reach(event.host, event.call ?? null, event.handler ?? false);
      case "read": {
        const { host, call, place, sources, callee, reads } = event;
        // A call that was skipped has read its condition without ever beginning.
        if (call !== null && !batch.stacks.host(host).frameOf(batch.call(call))) return;
        return batch.reads({
          host,
          call,
          place,
          sources,
          reads: reads.map((read) => this.#compared(read)),
          notifyingFile: null,
          callee: callee ? { ...callee, meta: [] } : null,
        });
      }
      case "write":
        return this.#write(this.#compared(event));
      case "unset":
        return batch.unset({ hosts: [event.host], call: event.call, place: event.place, names: [event.name] });
    }
  }

  #declare(event: EventOf<"call">): void {
    if (!this.#declared.has(event.parent)) return;
    const role = { name: event.role, path: event.path };
    this.#recorded.set(role.path, event.policy);
    const policy = event.kind === "tasks" ? event.policy : this.experiment.policyOf(role, event.policy);
    // The trace holds the calls that ran, so none is a duplicate, and none has keywords left to judge.
    const passed = event.arguments.map((argument) => this.#compared(argument));
    const written = { ...event, arguments: passed, allowDuplicates: true, keywords: [] };
    this.#batch.declare(written, role, { ...policy, usesSpec: false });
    this.#declared.add(event.id);
  }

  #reach(host: string, call: string | null, isHandler: boolean): void {
    const batch = this.#batch;
    const request = { host, call, task: null, handler: isHandler ? "" : null };
    for (let reply = batch.task(request); reply.mustFinish ?? reply.mustEnter; reply = batch.task(request)) {
      if (reply.mustFinish) batch.finish({ host, call: reply.mustFinish, turn: null, how: "abandoned" });
      else if (batch.enter(this.#entering(host, reply.mustEnter!, isHandler)).step !== "run") return;
    }
  }

  #entering(host: string, call: string, forHandler: boolean): RequestOf<"enter"> {
    const passed = this.#batch.call(call)!.written.arguments.filter(({ name }) => name !== "local");
    return {
      ...{ host, call, forHandler, turn: null, condition: "true", conditionError: "", conditionReads: [] },
      ...{ arguments: passed.map((argument) => ({ ...argument, state: "value", reads: [] })), input: null, digest: "" },
    };
  }

  #write({ host, call = null, place, included = false, ...write }: EventOf<"write">): void {
    this.#batch.result({
      ...{ host, call, place, status: null, changed: false, repeatsFailure: false, reached: true },
      ...{ undefinedName: null, applied: false, returned: null },
      writes: [{ ...write, hosts: [host], value: 0, included, lazy: false, skipped: false }],
    });
  }
}

export function replay(events: Iterable<TraceEvent>, experiment: Experiment): void {
  const model = new Replay(experiment);
  for (const event of events) model.add(event);
}
