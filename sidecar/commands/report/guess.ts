/** The guess at a manifest for each role, which grows until neither a replay nor the text shows a difference. */
import type { CalledRole, Difference } from "../../model/reads/diagnosis.ts";
import { whyItDiffers } from "../../model/reads/wording.ts";
import { type Call, keepsFacts } from "../../model/scope/call.ts";
import type { RoleName } from "../../model/scope/policy.ts";
import { cached } from "../../names/library.ts";
import { realPath } from "../../project/files.ts";
import type { Policy } from "../../protocol/mod.ts";
import { withGlobs } from "./globs.ts";
import type { CalledAs, Caveat, Change, Doubt, Need, Obstacle, Party, Prediction, RolePlan } from "./plan.ts";

const READERS_KEPT = 5;
const OBSTACLES_KEPT = 20;

/** What the text adds to a difference. */
export interface Finding {
  isFromText?: boolean;
  /** It is to be listed in place of the name. */
  glob?: string;
}

export class Guess {
  /** By real path, since a trace and the text may come to one role by different links. */
  readonly #plans = new Map<string, RolePlan>();
  readonly #realPaths = new Map<string, string>();
  readonly #needs = new Map<string, Need>();
  /** What each role has today, before any guess. */
  readonly #today = new Map<RolePlan, Policy>();
  readonly #calledAs = new Map<string, CalledAs>();
  /** The needs that the current pass has found, which hold from the next one on. */
  #found = new Set<Need>();
  /** What the current pass has met that no line of a manifest would cure. */
  #obstacles = new Map<RolePlan, Obstacle[]>();
  #changes = new Map<string, Change>();
  #caveats = new Map<string, Caveat>();
  /** Both are by a name and the path of the role that defines it. */
  readonly #doubts = new Map<string, Doubt>();
  readonly #readByOthers = new Set<string>();

  /** `prefixesOf` gives those of a role's own names, for which a glob may be written. */
  constructor(readonly isChosen: (role: RoleName) => boolean, readonly prefixesOf: (path: string) => string[]) {}

  get hasFoundNeeds(): boolean {
    return this.#found.size > 0;
  }

  get prediction(): Prediction {
    for (const plan of this.#plans.values()) {
      for (const need of plan.needs.filter(({ key }) => key !== "inherits")) {
        const key = `${need.name} ${plan.path}`;
        const doubt = this.#doubts.get(key);
        const isShared = doubt?.kind === "carried-over" && this.#readByOthers.has(key);
        if (doubt) need.doubt = { ...doubt, ...isShared && { isShared } };
      }
    }
    const [changes, caveats] = [[...this.#changes.values()], [...this.#caveats.values()]];
    return { plans: [...this.#plans.values()], calledAs: this.#calledAs, changes, caveats };
  }

  beginPass(): void {
    this.#found = new Set();
    this.#obstacles = new Map();
    this.#changes = new Map();
    this.#caveats = new Map();
  }

  #keyOf(path: string): string {
    return cached(this.#realPaths, path, () => realPath(path));
  }

  policyOf({ name, path }: RoleName, today: Policy): Policy {
    const plan = cached(this.#plans, this.#keyOf(path), (): RolePlan => {
      return { role: name, path, level: today.level, hasManifest: today.hasManifest, obstacles: [], needs: [] };
    });
    this.#today.set(plan, today);
    const isOpen = today.by === "default" || today.by === "setting";
    // What a manifest says is left for its author to change, so the others have to do with it as it is.
    if (plan.obstacles.length > 0) return isOpen ? { ...today, level: "plain" } : { ...today, differences: "ignore" };
    if (!this.isChosen({ name, path })) return { ...today, differences: "ignore" };
    // A glob covers more names than were asked for, so the guess is tried with the lists as they will be written.
    const listed = (key: Need["key"]) => {
      const names = plan.needs.filter((need) => need.key === key && !this.#found.has(need)).map((need) => need.name);
      return [...today[key], ...withGlobs(key, names, this.prefixesOf(path))];
    };
    const lists = { exports: listed("exports"), public: listed("public"), inherits: listed("inherits") };
    const level = today.level === "isolated" ? "isolated" : "private";
    return { ...today, ...lists, ...isOpen ? { level, differences: "warn" } : {} };
  }

  /** Undefined for a role whose author has asked for scope, since that one is meant to differ. */
  #planOf({ path, policy }: CalledRole): RolePlan | undefined {
    return policy.differences === "ignore" ? undefined : this.#plans.get(this.#keyOf(path));
  }

  meet(difference: Difference, reader: Party, { isFromText, glob }: Finding = {}): void {
    const { name, cause, stock, decider, cure } = difference;
    if (!this.#planOf(decider)) return;
    const needs = (cure?.roles ?? []).flatMap(({ path }) => {
      const plan = this.#plans.get(this.#keyOf(path));
      const fresh: Need = { key: cure!.key, name: glob ?? name, holder: stock?.call?.name ?? null, readers: [] };
      return plan ? this.#need(plan, isFromText ? { ...fresh, isFromTextOnly: true } : fresh) : [];
    });
    for (const need of needs) {
      const isKnown = need.readers.some(({ place }) => place === reader.place);
      if (!isKnown && need.readers.length < READERS_KEPT) need.readers.push(reader);
    }
    if (needs.some((need) => this.#found.has(need))) return;
    this.obstruct(decider, { ...reader, name, cause, why: whyItDiffers(difference) });
  }

  #need(plan: RolePlan, fresh: Need): Need {
    return cached(this.#needs, JSON.stringify([plan.path, fresh.key, fresh.name]), () => {
      this.#found.add(fresh);
      plan.needs.push(fresh);
      return fresh;
    });
  }

  obstruct(role: CalledRole, obstacle: Obstacle): void {
    const plan = this.#planOf(role);
    if (!plan || plan.obstacles.length > 0) return;
    const known = cached(this.#obstacles, plan, (): Obstacle[] => []);
    const isSame = ({ name, place }: Obstacle) => name === obstacle.name && (name !== "*" || place === obstacle.place);
    if (known.length < OBSTACLES_KEPT && !known.some(isSame)) known.push(obstacle);
  }

  /** Returns whether there were any. Roles that stay plain let everything out, so the others' needs are found anew. */
  giveUpOnObstacles(): boolean {
    if (this.#obstacles.size === 0) return false;
    for (const [plan, obstacles] of this.#obstacles) plan.obstacles = obstacles;
    for (const plan of this.#plans.values()) plan.needs = [];
    this.#needs.clear();
    return true;
  }

  noteCall({ name, path, policy }: Call): void {
    const plan = this.#plans.get(this.#keyOf(path))!;
    const today = this.#today.get(plan)!;
    const keptBy = !keepsFacts(policy.level) && (policy.by === "manifest" || policy.by === "call") ? policy.by : null;
    const declared = today.by === "manifest" ? today : null;
    const known = cached(this.#calledAs, plan.path, (): CalledAs => ({ names: [], declared, keptBy }));
    known.keptBy &&= keptBy;
    if (!known.names.includes(name)) known.names.push(name);
  }

  /** A task outside the call `owner` can read its name. `doubt` is why that read looks like a bug, if it does. */
  noteUse(owner: Call, name: string, doubt: Doubt | undefined): void {
    const key = `${name} ${this.#plans.get(this.#keyOf(owner.path))?.path}`;
    if (doubt) cached(this.#doubts, key, () => doubt);
    else this.#readByOthers.add(key);
  }

  noteChange(change: Change, decider: CalledRole): void {
    if (this.#planOf(decider)) cached(this.#changes, `${change.kind} ${change.place}`, () => change);
  }

  /** Caveats with the same key are told once, at the first place. */
  noteCaveat(place: string, text: string, key = place + text): void {
    cached(this.#caveats, key, () => ({ place, text }));
  }
}
