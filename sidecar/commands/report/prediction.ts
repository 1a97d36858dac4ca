/** What each role of a recorded run needs in order to be private, found by replaying the run with it private. */
import type { Policy } from "../../protocol/mod.ts";
import type { Difference } from "../../model/reads/diagnosis.ts";
import { whyItDiffers } from "../../model/reads/wording.ts";
import type { RoleName } from "../../model/scope/policy.ts";
import type { TraceEvent } from "../../trace/events.ts";
import type { Index } from "../../names/index.ts";
import type { Need, Obstacle, Party, Prediction, RolePlan } from "./plan.ts";
import { replay } from "./replay.ts";

const READERS_KEPT = 5;
const OBSTACLES_KEPT = 20;

/** The guess at a manifest for each role, which grows until a replay finds no more differences. */
class Guess {
  readonly plans = new Map<string, RolePlan>();
  /** What a replay has met that no line of a manifest would cure. */
  obstacles: [RolePlan, Obstacle][] = [];
  /** The needs that a replay has found, which hold from the next one on. */
  found = new Set<Need>();
  readonly #needs = new Map<string, Need>();

  policyOf({ name, path }: RoleName, recorded: Policy): Policy {
    const plan = this.plans.get(path) ??
      { role: name, path, level: recorded.level, hasManifest: recorded.hasManifest, obstacles: [], needs: [] };
    this.plans.set(path, plan);
    const listed = (key: Need["key"]) => [
      ...recorded[key],
      ...plan.needs.filter((need) => need.key === key && !this.found.has(need)).map(({ name }) => name),
    ];
    const lists = { exports: listed("exports"), public: listed("public"), inherits: listed("inherits") };
    if (plan.obstacles.length > 0) return { ...recorded, level: "plain" };
    const isOpen = recorded.by === "default" || recorded.by === "setting";
    const level = recorded.level === "isolated" ? "isolated" : "private";
    return { ...recorded, ...lists, ...isOpen ? { level, differences: "warn" } : {} };
  }

  meet(difference: Difference, reader: Party): void {
    const { name, cause, stock, decider, cure } = difference;
    const plan = this.plans.get(decider.path);
    // A role whose author asked for scope is meant to differ.
    if (!plan || decider.policy.differences === "ignore") return;
    const needs = (cure?.roles ?? []).flatMap(({ path }) => {
      const role = this.plans.get(path);
      return role ? this.#need(role, { key: cure!.key, name, holder: stock?.call?.name ?? null, readers: [] }) : [];
    });
    for (const { readers } of needs) {
      const isKnown = readers.some(({ place }) => place === reader.place);
      if (!isKnown && readers.length < READERS_KEPT) readers.push(reader);
    }
    if (needs.some((need) => this.found.has(need))) return;
    const own = this.obstacles.filter(([each]) => each === plan).map(([, obstacle]) => obstacle);
    if (own.length >= OBSTACLES_KEPT || own.some((each) => each.name === name)) return;
    this.obstacles.push([plan, { ...reader, name, cause, why: whyItDiffers(difference) }]);
  }

  #need(plan: RolePlan, fresh: Need): Need {
    const key = JSON.stringify([plan.path, fresh.key, fresh.name]);
    if (this.#needs.has(key)) return this.#needs.get(key)!;
    this.#needs.set(key, fresh);
    this.found.add(fresh);
    plan.needs.push(fresh);
    return fresh;
  }

  /** Roles that stay plain let everything out, so the needs of the others are found anew. */
  giveUpOnObstacles(): void {
    for (const [plan, obstacle] of this.obstacles) plan.obstacles.push(obstacle);
    for (const plan of this.plans.values()) plan.needs = [];
    this.#needs.clear();
  }
}

export interface Evidence {
  /** Each trace is read several times, so it is given as a function that opens it. They must have reads. */
  traces: (() => Iterable<TraceEvent>)[];
  /** The index of each project, with the playbooks whose every branch is to be judged. */
  texts?: { index: Index; playbooks: string[] }[];
  /** The other roles keep the scope that they have. */
  isChosen?: (role: RoleName) => boolean;
}

export function predict({ traces }: Evidence): Prediction {
  const guess = new Guess();
  while (true) {
    guess.found = new Set();
    guess.obstacles = [];
    for (const open of traces) {
      replay(open(), {
        policyOf: (role, recorded) => guess.policyOf(role, recorded),
        // Values that were equal in the recorded run need not be in the next.
        comparesValues: false,
        onDifference: (difference, { role, place }) => guess.meet(difference, { role, place }),
      });
    }
    // A new need may remove an obstacle, so those count only once no need is left to find.
    if (guess.found.size > 0) continue;
    guess.obstacles = guess.obstacles.filter(([plan]) => plan.obstacles.length === 0);
    if (guess.obstacles.length === 0) {
      return { plans: [...guess.plans.values()], calledAs: new Map(), changes: [], caveats: [] };
    }
    guess.giveUpOnObstacles();
  }
}
