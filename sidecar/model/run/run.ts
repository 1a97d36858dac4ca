/** The top of the model: one run of `ansible-playbook`. The server's session hands it every request. */
import type { Manifest } from "../../config/manifest.ts";
import type { Settings } from "../../config/settings.ts";
import type { Declared, Policy, ReplyTo, RequestOf, RoleSource, Watch } from "../../protocol/mod.ts";
import type { Difference } from "../reads/diagnosis.ts";
import { Advisor } from "../reads/advice.ts";
import { HandlerWarnings } from "../reads/handler_warnings.ts";
import { Warnings } from "../reads/warnings.ts";
import { answerOf, type Reader, type RunContext } from "../reads/watcher.ts";
import type { Call } from "../scope/call.ts";
import type { ExtraRun } from "../scope/handler_tally.ts";
import type { HostFacts } from "../scope/host.ts";
import type { Outlet } from "../scope/outlet.ts";
import { Peers } from "../scope/peers.ts";
import { policyOfCall, policyOfFile, policyOfRole } from "../scope/policy.ts";
import { Sources } from "../scope/sources.ts";
import { Stacks } from "../scope/stacks.ts";
import { Batch } from "./batch.ts";
import { declaredOf } from "./declared.ts";

/** From the loosest to the closest. */
const WATCHES: Watch[] = ["off", "on", "strict"];

/** What lasts from play to play: the settings, each role's policy, the hosts' facts, and what the user was told. */
export class Run implements RunContext {
  readonly sources = new Sources();
  batch: Batch;
  #play = { id: "", peers: new Peers(0) };
  #watch: Watch = "off";
  readonly #hostFacts = new Map<string, HostFacts>();
  readonly #policies = new Map<string, Policy>();
  /** The differences and the roles that the trace already has. */
  readonly #recordedDifferences = new Set<string>();
  readonly #recordedRoles = new Set<string>();
  readonly #warnings: Warnings;
  readonly #handlerWarnings: HandlerWarnings;

  constructor(
    readonly settings: Settings,
    readonly outlet: Outlet,
    readonly manifestOf: (role: RoleSource) => Manifest | null,
    readonly advisor = new Advisor(),
  ) {
    this.#warnings = new Warnings(advisor);
    this.#handlerWarnings = new HandlerWarnings(advisor);
    this.batch = this.#newBatch();
  }

  #newBatch(): Batch {
    return new Batch(new Stacks(this.outlet, this.#play.peers, this.#hostFacts), this, this.settings.maxDepth);
  }

  beginBatch({ id, name, hostCount, vars, extra }: RequestOf<"play">): void {
    // The play's own keywords have been read by now, and a change to those matters before its first task.
    this.warn();
    if (id !== this.#play.id) this.#play = { id, peers: new Peers(hostCount) };
    this.batch = this.#newBatch();
    this.outlet.record({ event: "play", name, hostCount, vars, extra });
  }

  /** Reads cost time, so the shim follows them only once something needs that. It never stops again. */
  watch(watch: Watch): void {
    if (WATCHES.indexOf(watch) <= WATCHES.indexOf(this.#watch)) return;
    this.#watch = watch;
    this.outlet.emit({ do: "watch", watch });
  }

  #watchFor({ level, differences }: Policy): void {
    if (level === "plain" || differences === "ignore") return;
    this.watch(differences === "error" ? "strict" : "on");
  }

  policyOf(role: RoleSource): Policy {
    const key = `${role.name} ${role.path}`;
    this.advisor.addRole(role);
    if (!this.#policies.has(key)) this.#policies.set(key, policyOfRole(role, this.manifestOf(role), this.settings));
    return this.#policies.get(key)!;
  }

  /**
   * A task is about to call the role. Its `when` comes next, so this is the time to start following reads. Only the
   * controller's requests may do that, since a worker gets no effects.
   */
  levelOf(role: RoleSource, byController: boolean): ReplyTo<"level"> {
    const policy = this.policyOf(role);
    if (byController) this.#watchFor(policy);
    return { scoped: policy.level !== "plain", usesSpec: policy.usesSpec };
  }

  onDifference(difference: Difference, reader: Reader, message: () => string): void {
    const { name, cause, stock, decider } = difference;
    // Each task of a role inherits the `when` of its call, which is written only once.
    const key = cause === "when" ? `${name} ${decider.path} ${stock?.place}` : `${name} ${reader.place}`;
    if (this.#recordedDifferences.has(key)) return;
    this.#recordedDifferences.add(key);
    const told = decider.policy.differences;
    const event = { name, ...reader, cause, stock: answerOf(stock), told, message: message() };
    this.outlet.record({ event: "difference", ...event });
    if (told === "warn") this.#warnings.add(difference, reader.place);
  }

  onExtraRun(extra: ExtraRun): void {
    this.#handlerWarnings.add(extra);
  }

  warn(): void {
    const texts = [...this.#warnings.take(), ...this.#handlerWarnings.take()];
    for (const text of texts) this.outlet.emit({ do: "say", tone: "warning", text });
  }

  addSource(source: RequestOf<"source">): void {
    this.sources.add(source);
    this.outlet.record({ event: "source", ...source });
  }

  setHostSources({ host, sources, groups }: RequestOf<"hostSources">): void {
    this.batch.stacks.host(host).facts.sources = this.sources.all(sources);
    this.outlet.record({ event: "sources", host, sources, ...groups && { groups } });
  }

  declare({ role, ...written }: RequestOf<"declare">): Declared {
    const isFile = written.kind === "tasks";
    const manifest = isFile ? null : this.manifestOf(role);
    const ofCallee = isFile ? policyOfFile(this.settings) : this.policyOf(role);
    const ofCaller = this.batch.call(written.parent)?.policy ?? null;
    const policy = policyOfCall(written, ofCallee, ofCaller, manifest?.differences ?? this.settings.differences);
    const call = this.batch.declare(written, role, policy, manifest?.returns);
    const declared = declaredOf(call);
    if (!isFile && !declared.isGuard) this.#recordRole(call);
    this.#watchFor(policy);
    return declared;
  }

  /** The trace gets a role's defaults once for each set of files that they are loaded from. */
  #recordRole({ name, path, defaults }: Call): void {
    const key = `${name} ${path} ${defaults.map(({ id }) => id)}`;
    if (this.#recordedRoles.has(key)) return;
    this.#recordedRoles.add(key);
    const names = defaults.flatMap((source) => [...source.names.keys()]);
    this.outlet.record({ event: "role", role: name, path, defaults: names, reads: [] });
  }
}
