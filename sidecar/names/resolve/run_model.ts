/** Holds a playbook's definitions in the model that a real run uses, so that the same rules say which can win. */
import { type Found, lookUp, lookUpOnHost, type World } from "../../model/reads/lookup.ts";
import { Call } from "../../model/scope/call.ts";
import { Frame, type Written } from "../../model/scope/frame.ts";
import { HostFacts } from "../../model/scope/host.ts";
import { landingOf } from "../../model/scope/landing.ts";
import { policyOfCall, policyOfFile, policyOfRole, type RoleName } from "../../model/scope/policy.ts";
import { type Source, Sources } from "../../model/scope/sources.ts";
import type { Declaration, Policy, SourceKind, Store, WriteKind } from "../../protocol/mod.ts";
import type { Definition, Place } from "../entities.ts";
import { cached } from "../library.ts";
import type { Role } from "../link/role.ts";
import type { CallStep } from "../parse/steps.ts";
import type { Task } from "../parse/tasks.ts";
import type { Project } from "../project.ts";
import { positionOf } from "../source_file.ts";
import type { Branch } from "./branch.ts";
import type { Context } from "./context.ts";

/** A definition that can answer a read. */
export interface Candidate {
  definition: Definition;
  found: Found;
  /** For a write: the branch in which it is sure to have been made. */
  branch?: Branch;
  /** For a write: where it was made. */
  context?: Context;
  /** It is lent by a role that a dynamic include may or may not have brought in. */
  mayBeAbsent?: boolean;
}

interface Write extends Candidate {
  store: Store;
  /** The frame that holds it. Null for the host. */
  home: Frame | null;
}

/** As a trace writes it. */
export function placeOf({ place }: { place: Place }): string {
  const { file, line } = positionOf(place);
  return `${file}:${line}`;
}

const LEVELS = ["plain", "shared", "private", "isolated"] as const;

/** The model's sources for lists of definitions. They last for the whole index. */
export class SourceTable {
  readonly sources = new Sources();
  readonly #byList = new Map<Definition[], Map<SourceKind, Source>>();
  readonly #definitions: Map<string, Definition>[] = [];

  of(definitions: Definition[], kind: SourceKind): Source {
    return cached(cached(this.#byList, definitions, () => new Map()), kind, () => {
      const id = this.#definitions.push(new Map(definitions.map((each) => [each.name, each]))) - 1;
      this.sources.add({ id, kind, owner: "", entries: definitions.map(({ name }) => ({ name })) });
      return this.sources.all([id])[0]!;
    });
  }

  definitionsOf({ id }: Source): Definition[] {
    return [...this.#definitions[id]!.values()];
  }

  definition(source: number, name: string): Definition {
    return this.#definitions[source]!.get(name)!;
  }
}

/** What a call is made of, before any host enters it. */
export interface CallPlan {
  task: Task;
  step: CallStep;
  /** Null for a task file. */
  role: Role | null;
  name: string;
  parent: Call | null;
  around: readonly Source[];
}

export class RunModel {
  /** Whether any call so far is scoped. Until then scope and stock Ansible agree. */
  hasScope = false;
  readonly #host = new HostFacts();
  readonly #writes: Write[] = [];
  readonly #writesByName = new Map<string, Write[]>();
  readonly #arguments = new Map<Call, Map<string, Definition>>();
  #clock = 0;
  #ofPlay: Source[] = [];
  /** By name, so that a lookup costs the same however many roles the play has. */
  #lenders = new Map<string, Call[]>();
  readonly #dynamicLenders = new WeakSet<Call>();
  /** What `find` gave for a name in each frame, or in the play. It holds until the name is written or lent. */
  readonly #answers: Record<World, Map<string, WeakMap<object, Candidate[]>>> = { stock: new Map(), scope: new Map() };

  /** `inventory` has the inventory's sources by name, and `policyOf` may put another policy in place of a role's own. */
  constructor(
    readonly table: SourceTable,
    readonly inventory: Map<string, Source[]>,
    readonly project: Pick<Project, "settings" | "mergesMappings">,
    readonly policyOf: (role: RoleName, own: Policy) => Policy,
  ) {}

  beginPlay(sources: Source[]): void {
    this.#ofPlay = sources;
    this.#lenders = new Map();
  }

  /**
   * From now on the whole play sees the defaults and vars of the call's role and of its dependencies. A role that a
   * dynamic include brings in lends them only if that include runs, and then outranks the roles before it.
   */
  lend(call: Call, { isDynamic = false } = {}): void {
    if (isDynamic) this.#dynamicLenders.add(call);
    const sourcesOf = (
      each: Call,
    ): Source[] => [...each.defaults, ...each.roleVars, ...each.dependencies.flatMap(sourcesOf)];
    for (const { names } of new Set(sourcesOf(call))) {
      for (const name of names.keys()) {
        const lenders = cached(this.#lenders, name, (): Call[] => []);
        if ((isDynamic ? lenders.slice(-1) : lenders).some(({ path }) => path === call.path)) continue;
        lenders.push(call);
        this.#forget(name);
      }
    }
  }

  #sourcesOf({ role, step }: CallPlan): Source[] {
    if (!role) return [];
    const specDefaults = role.meta.specs.get(step.from.tasks ?? "main")?.flatMap((option) => option.default ?? []) ??
      [];
    const inFolder = (folder: "defaults" | "vars", kind: SourceKind) =>
      role.filesOf(folder, step.from[folder]).map((file) => this.table.of(role.variablesIn(file, folder), kind));
    return [
      ...specDefaults.length > 0 ? [this.table.of(specDefaults, "spec defaults")] : [],
      ...inFolder("defaults", "role defaults"),
      ...inFolder("vars", "role vars"),
    ];
  }

  declare(plan: CallPlan): Call {
    const { task, step, role, parent } = plan;
    const viaOfParameters = step.kind === "role" || step.kind === "dependency" ? "params" : "input";
    const passed = [
      ...task.vars.map((definition) => ({ definition, via: "vars" as const })),
      ...step.parameters.map((definition) => ({ definition, via: viaOfParameters } as const)),
      ...task.loopVariables.map((definition) => ({ definition, via: "loop" as const })),
    ];
    const written: Declaration = {
      ...{ id: String(++this.#clock), parent: parent?.id ?? null, kind: step.kind, place: placeOf(step), index: 0 },
      ...{ entryPoint: step.from.tasks ?? "main", scope: LEVELS.find((level) => level === step.scope) ?? null },
      ...{ exports: step.exports.filter((name) => /^[\w*]+$/.test(name)), wrapsItself: step.targets.length === 0 },
      ...{ public: step.isPublic, lendsAt: null, allowDuplicates: true, identity: "", handlers: "none" },
      ...{ hasTemplatedArguments: false, options: null, hasSpecs: false, keywords: [], registers: false },
      arguments: passed.map(({ definition: { name }, via }) => ({ name, via, preview: null, forgiving: false })),
      sources: this.#sourcesOf(plan).map(({ id }) => id),
      around: plan.around.map(({ id }) => id),
    };
    const roleName = { name: plan.name, path: role?.path ?? plan.name };
    const own = role
      ? this.policyOf(roleName, policyOfRole(roleName, role.manifest, this.project.settings))
      : policyOfFile(this.project.settings);
    const policy = policyOfCall(written, own, parent?.policy ?? null, this.project.settings.differences);
    const call = new Call(written, roleName, parent, policy, role?.manifest?.returns ?? null, this.table.sources);
    this.#arguments.set(call, new Map(passed.map(({ definition }) => [definition.name, definition])));
    this.hasScope ||= call.scoped;
    return call;
  }

  enter(call: Call, parent: Frame | null): Frame {
    return new Frame(call, parent, ++this.#clock);
  }

  argumentsOf(call: Call): Definition[] {
    return [...this.#arguments.get(call)?.values() ?? []];
  }

  /** `branch` is where the write is sure to have been made. */
  write(definition: Definition, kind: WriteKind, context: Context, branch: Branch): void {
    const { name } = definition;
    const { frame } = context;
    const call = frame?.call ?? null;
    this.#forget(name);
    const { home, passed } = landingOf(call, name, kind);
    const write = this.#writes.length + 1;
    const written: Written = {
      kind,
      call,
      place: placeOf(definition),
      write,
      first: write,
      keeper: home,
      frame: frame?.serial,
    };
    let store: Store = "facts";
    if (kind === "include_vars") store = "included";
    if (kind === "include_defaults") store = "loaded_defaults";
    const homeFrame = home && frame ? frame.at(home.depth) : null;
    const made = { definition, found: { definition: written }, branch, context, store, home: homeFrame };
    this.#writes.push(made);
    cached(this.#writesByName, name, (): Write[] => []).push(made);
    (homeFrame?.stores ?? this.#host.stores)[store].set(name, written);
    for (const each of passed) frame?.at(each.depth)?.stores[store].set(name, { home: homeFrame });
    if (store !== "loaded_defaults") this.#host.onStock[store].set(name, written);
  }

  #candidate(name: string, found: Found): Candidate[] {
    const { write, source, call, kind } = found.definition;
    if (write !== undefined) return [{ ...this.#writes[write - 1]!, found }];
    if (source !== undefined) {
      const mayBeAbsent = found.lent && call?.chain.some((each) => this.#dynamicLenders.has(each));
      return [{ found, mayBeAbsent, definition: this.table.definition(source, name) }];
    }
    const argument = kind === "argument" && call ? this.#arguments.get(call)?.get(name) : undefined;
    return argument ? [{ found, definition: argument }] : [];
  }

  /** The definitions that can answer the name there, the one that would win first. */
  find(name: string, context: Context, world: World, isOfHost = false): Candidate[] {
    const search = () => this.#search(name, context, world, isOfHost);
    if (isOfHost || context.sources.some(({ names }) => names.has(name))) return search();
    const byFrame = cached(this.#answers[world], name, () => new WeakMap());
    const key = context.frame ?? this.#ofPlay;
    if (!byFrame.has(key)) byFrame.set(key, search());
    return byFrame.get(key)!;
  }

  /**
   * Like `find`, with the earlier writes that each write has replaced. Any of them can still be the one that is read,
   * if the later ones were in a branch that was not taken.
   */
  possible(name: string, context: Context, world: World, isOfHost = false): Candidate[] {
    return this.find(name, context, world, isOfHost).flatMap((candidate) => {
      const id = candidate.found.definition.write;
      if (id === undefined) return candidate;
      const { store, home } = this.#writes[id - 1]!;
      const isInItsPlace = (write: Write) => write.store === store && (world === "stock" || write.home === home);
      return this.#writesByName.get(name)!.filter(isInItsPlace).reverse();
    });
  }

  get writeCount(): number {
    return this.#writes.length;
  }

  /** How often a task has set the name so far. */
  timesWritten(name: string): number {
    return this.#writesByName.get(name)?.length ?? 0;
  }

  /** The names that scope could hide at that place. */
  namesAt({ frame }: Context): Set<string> {
    const passed = frame?.call.chain.flatMap((call) => [...this.#arguments.get(call)?.keys() ?? []]) ?? [];
    return new Set([...this.#writesByName.keys(), ...this.#lenders.keys(), ...passed]);
  }

  #forget(name: string): void {
    this.#answers.stock.delete(name);
    this.#answers.scope.delete(name);
  }

  #search(name: string, { frame, sources }: Context, world: World, isOfHost: boolean): Candidate[] {
    const host = this.#host;
    const ofInventory = this.inventory.get(name) ?? [];
    host.sources = [...ofInventory, ...this.#ofPlay.filter(({ names }) => names.has(name))];
    const all = isOfHost
      ? lookUpOnHost(name, { facts: host, storesOf: (each) => each?.stores }, frame, world)
      : lookUp(name, { host, frame, sources, lenders: this.#lenders.get(name) ?? [] }, world);
    return [...all].flatMap((found) => this.#candidate(name, found));
  }
}
