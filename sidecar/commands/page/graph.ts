/** The roles and the arrows between them, each with the manifest lines that would keep it working. */
import { stringify } from "yaml";
import { nearby } from "../../text/wording.ts";
import { globsOf } from "../inspect/lending.ts";
import { messageLines } from "../inspect/origin_words.ts";
import type { Need, Obstacle, RolePlan } from "../report/plan.ts";
import { type Advice, type Arrow, type Blocker, type PageData, PLAY } from "./data.ts";
import { isWrite, type Leaning } from "./leaning.ts";

type BareArrow = Pick<Arrow, "reader" | "holder" | "names">;

function manifestLine(key: Need["key"], names: string[]): string {
  const style = { version: "1.1", collectionStyle: "flow", flowCollectionPadding: false, lineWidth: 0 } as const;
  return `${key}: ${stringify([...new Set(names)].sort(), style).trimEnd()}`;
}

function listedLines({ reader, holder, names }: BareArrow, { policies }: Leaning): string[] {
  const keyOf = (use: { kind: string }) => use.kind === "argument" ? "inherits" : isWrite(use) ? "exports" : "public";
  return [...Map.groupBy(names, keyOf)].flatMap(([key, uses]) => {
    const role = key === "inherits" ? reader : holder;
    const patterns = policies.get(role)?.[key].filter((pattern) => {
      const glob = globsOf([pattern]);
      return uses.some(({ name }) => glob.has(name));
    });
    return patterns?.length ? [`# ${role}`, manifestLine(key, patterns)] : [];
  });
}

function adviceOf({ role, path }: RolePlan, needs: Need[]): Advice[] {
  const lines = [...Map.groupBy(needs, ({ key }) => key)]
    .map(([key, ofKey]) => manifestLine(key, ofKey.map(({ name }) => name)));
  return lines.length > 0 ? [{ role, file: nearby(`${path}/meta/localscope.yml`), lines }] : [];
}

function blockerOf({ name, place, why }: Obstacle): Blocker {
  return { name, place: nearby(place), why: messageLines(why).join(" ") };
}

function advise(arrow: BareArrow, plans: RolePlan[], leaning: Leaning): Arrow {
  const { paths } = leaning;
  const { reader, holder } = arrow;
  const names = new Set(arrow.names.map(({ name }) => name));
  const serves = (plan: RolePlan, need: Need) =>
    names.has(need.name) && (need.holder === holder || plan.path === paths.get(holder)) &&
    (need.key !== "inherits" || plan.path === paths.get(reader) || need.readers.some(({ role }) => role === reader));
  const blocks = (plan: RolePlan, { name, role }: Obstacle) =>
    names.has(name) && (plan.path === paths.get(holder) || (role ?? PLAY) === reader);
  return {
    ...arrow,
    listed: listedLines(arrow, leaning),
    plain: [reader, holder].filter((role) =>
      plans.some(({ path, obstacles }) => path === paths.get(role) && obstacles.length > 0)
    ),
    advice: plans.flatMap((plan) => adviceOf(plan, plan.needs.filter((need) => serves(plan, need)))),
    blockers: plans.flatMap((plan) => plan.obstacles.filter((each) => blocks(plan, each)).map(blockerOf)),
  };
}

export function graphData(leaning: Leaning, plans: RolePlan[]): Pick<PageData, "roles" | "arrows"> {
  const arrows = [...leaning.arrows()].map((arrow) => advise(arrow, plans, leaning));
  const names = new Set([...leaning.levels.keys(), ...arrows.flatMap(({ reader, holder }) => [reader, holder])]);
  const roles = [...names].map((name) => {
    const plan = plans.find(({ path }) => path === leaning.paths.get(name));
    return {
      name,
      levels: [...leaning.levels.get(name) ?? []],
      plan: plan ? { advice: adviceOf(plan, plan.needs), blockers: plan.obstacles.map(blockerOf) } : null,
    };
  });
  return { roles, arrows };
}
