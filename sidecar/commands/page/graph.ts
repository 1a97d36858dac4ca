/** The roles and the arrows between them, each with the manifest lines that would keep it working. */
import { stringify } from "yaml";
import { cached } from "../../names/library.ts";
import { isGlob } from "../../text/glob.ts";
import { nearby } from "../../text/wording.ts";
import { globsOf } from "../inspect/lending.ts";
import { messageLines } from "../inspect/origin_words.ts";
import { choicesOf, whyDoubted } from "../report/doubts.ts";
import { listUnder } from "../report/lists.ts";
import type { Need, Obstacle } from "../report/plan.ts";
import { LIST_KEYS, type RoleReport } from "../report/survey.ts";
import { type Advice, type Arrow, type Blocker, type PageData, PLAY, type Role } from "./data.ts";
import { isWrite, type Leaning } from "./leaning.ts";

type BareArrow = Pick<Arrow, "reader" | "holder" | "names">;
/** Makes the paths in a sentence short. */
export type Shorten = (text: string) => string;

function manifestLine(key: Need["key"], names: string[]): string {
  const style = { version: "1.1", collectionStyle: "flow", flowCollectionPadding: false, lineWidth: 0 } as const;
  return `${key}: ${stringify([...new Set(names)].sort(), style).trimEnd()}`;
}

function adviceOf({ role, path }: RoleReport, namesUnder: (key: Need["key"]) => string[]): Advice[] {
  const lines = LIST_KEYS.flatMap((key) => {
    const names = namesUnder(key);
    return names.length > 0 ? [manifestLine(key, names)] : [];
  });
  return lines.length > 0 ? [{ role, file: nearby(`${path}/meta/localscope.yml`), lines }] : [];
}

class Adviser {
  readonly #byName = new Map<string, RoleReport | undefined>();

  constructor(readonly leaning: Leaning, readonly reports: RoleReport[], readonly shorten: Shorten) {}

  #reportOf(role: string): RoleReport | undefined {
    const { leaning, reports } = this;
    return cached(this.#byName, role, () => reports.find(({ path }) => leaning.isAt(role, path)));
  }

  #blockerOf({ name, place, why }: Obstacle): Blocker {
    return { name, place: nearby(place), why: this.shorten(messageLines(why).join(" ")) };
  }

  #listedLines({ reader, holder, names }: BareArrow): string[] {
    const keyOf = (use: { kind: string }) => use.kind === "argument" ? "inherits" : isWrite(use) ? "exports" : "public";
    return [...Map.groupBy(names, keyOf)].flatMap(([key, uses]) => {
      const role = key === "inherits" ? reader : holder;
      const policy = this.leaning.policies.get(role) ?? this.#reportOf(role)?.declared;
      const patterns = policy?.[key].filter((pattern) => {
        const glob = globsOf([pattern]);
        return uses.some(({ name }) => glob.has(name));
      });
      return patterns?.length ? [`# ${role}`, manifestLine(key, patterns)] : [];
    });
  }

  arrow(arrow: BareArrow): Arrow {
    const { reader, holder } = arrow;
    const [ofReader, ofHolder] = [this.#reportOf(reader), this.#reportOf(holder)];
    const names = new Set(arrow.names.map(({ name }) => name));
    const covers = (pattern: string) => {
      if (!isGlob(pattern)) return names.has(pattern);
      const glob = globsOf([pattern]);
      return arrow.names.some(({ name }) => glob.has(name));
    };
    const serves = (report: RoleReport, need: Need) =>
      (need.holder === holder || report === ofHolder) && covers(need.name) &&
      (need.key !== "inherits" || report === ofReader || need.readers.some(({ role }) => role === reader));
    const blocks = (report: RoleReport, { name, role }: Obstacle) =>
      names.has(name) && (report === ofHolder || (role ?? PLAY) === reader);
    const tried = this.reports.filter(({ keptBy }) => !keptBy);
    return {
      ...arrow,
      listed: this.#listedLines(arrow),
      plain: [reader, holder].filter((role) => this.#reportOf(role)?.obstacles.length && !this.#reportOf(role)!.keptBy),
      advice: tried.flatMap((report) => {
        const needs = report.needs.filter((need) => serves(report, need));
        return adviceOf(report, (key) => needs.filter((need) => need.key === key).map(({ name }) => name));
      }),
      blockers: tried.flatMap((report) =>
        report.obstacles.filter((each) => blocks(report, each)).map((each) => this.#blockerOf(each))
      ),
    };
  }

  role(name: string): Role {
    const report = this.#reportOf(name);
    const levels = [...this.leaning.levels.get(name) ?? (report ? [report.level] : [])];
    if (!report) return { name, levels, plan: null };
    const doubts = report.needs.filter(({ doubt }) => doubt).map((need) => {
      const { keep, remove } = choicesOf(need, listUnder(need.key, report));
      return `${whyDoubted(need, nearby)}. Its line under ${need.key} ${keep}. ${remove}.`;
    });
    const advice = adviceOf(report, (key) => listUnder(key, report));
    const blockers = report.obstacles.map((each) => this.#blockerOf(each));
    return { name, levels, plan: { keptBy: report.keptBy, advice, blockers, doubts } };
  }
}

export function graphData(
  leaning: Leaning,
  reports: RoleReport[],
  shorten: Shorten,
): Pick<PageData, "roles" | "arrows"> {
  const adviser = new Adviser(leaning, reports, shorten);
  const names = new Set([...leaning.levels.keys(), ...reports.map(({ role, path }) => leaning.nameOf(role, path))]);
  const arrows = [...leaning.arrows()].map((arrow) => adviser.arrow(arrow));
  for (const { reader, holder } of arrows) names.add(reader).add(holder);
  return { roles: [...names].map((name) => adviser.role(name)), arrows };
}
