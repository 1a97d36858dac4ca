/** Which findings a gap in the text could explain. Those are held back, and the gap is told in their place. */
import { type Gap, hasFixedPart } from "../../../names/entities.ts";
import type { Index } from "../../../names/index.ts";
import { cached } from "../../../names/library.ts";
import { wildcard } from "../../../names/link/disk.ts";
import type { Role } from "../../../names/link/role.ts";

/** A prefix is a role's own if more than this share of its defaults have it. */
const SHARE_WITH_PREFIX = 0.6;
const FEWEST_WITH_PREFIX = 2;
/** These say nothing about what a role is for. */
const FILLER_WORDS = /^(ansible|role|roles|galaxy|com|org)$/;

/** What speaks for a finding, although a gap might explain it. */
export interface Evidence {
  name: string;
  /** The name is a slip away from the one that was surely meant. */
  isSlip?: boolean;
  /** It looks like a name of the project's own: it is near to one, or it is read as a task's result. */
  seemsOwn?: boolean;
}

function prefixesOf(name: string): string[] {
  return [...name.matchAll(/(?<=[^_])_/g)].map(({ index }) => name.slice(0, index + 1));
}

export function ownPrefixesOf(role: Role): string[] {
  const names = role.filesOf("defaults").flatMap((file) => role.variablesIn(file, "defaults")).map(({ name }) => name);
  const fewest = Math.max(FEWEST_WITH_PREFIX, names.length * SHARE_WITH_PREFIX);
  const common = [...Map.groupBy(names.flatMap(prefixesOf), (prefix) => prefix)]
    .filter(([, same]) => same.length >= fewest).map(([prefix]) => prefix);
  return [`${role.name.split(".").at(-1)!.replaceAll("-", "_")}_`, ...common.slice(-1)];
}

export class Doubts {
  /** The gaps that have held back a finding. */
  readonly met = new Set<Gap>();
  readonly #prefixes: Set<string>;
  readonly #words = new Map<Gap, Set<string>>();

  constructor(index: Index) {
    this.#prefixes = new Set(index.project.roles.all.flatMap(ownPrefixesOf));
  }

  /** Whether one of the gaps could define the name. */
  couldDefine(gaps: Iterable<Gap>, evidence: Evidence): boolean {
    return this.#holdsBack(gaps, (gap) => {
      switch (gap.kind) {
        case "computed definition":
          return gap.subject === "*" ? !evidence.isSlip : wildcard(gap.subject).test(evidence.name);
        case "vaulted file":
          return !evidence.isSlip || /^vault_|_vault$/.test(evidence.name);
        case "computed read":
        case "unknown template":
          return false;
        default:
          return this.#couldHold(gap, evidence);
      }
    });
  }

  /** Whether one of the gaps could read the name. */
  couldRead(gaps: Iterable<Gap>, evidence: Evidence): boolean {
    return this.#holdsBack(gaps, (gap) => {
      switch (gap.kind) {
        case "computed read":
          return hasFixedPart(gap.subject) && wildcard(gap.subject).test(evidence.name);
        case "vaulted file":
          // A vaulted file of variables holds secrets, which are seldom built from other variables.
          return gap.isAnywhere === true && !evidence.isSlip;
        case "missing role":
        case "computed role":
        case "missing file":
        case "unreadable file":
        case "too large":
          return this.#couldHold(gap, evidence);
        default:
          return false;
      }
    });
  }

  #holdsBack(gaps: Iterable<Gap>, explains: (gap: Gap) => boolean): boolean {
    const explaining = [...gaps].filter(explains);
    for (const gap of explaining) this.met.add(gap);
    return explaining.length > 0;
  }

  /** For content that was not read. It is taken to keep out of the prefixes of the roles that were. */
  #couldHold(gap: Gap, { name, isSlip, seemsOwn }: Evidence): boolean {
    if (gap.kind === "too large") return true;
    if (gap.kind === "unreadable file" && gap.place.file.text !== "") {
      return cached(this.#words, gap, () => new Set(gap.place.file.text.match(/\w+/g))).has(name);
    }
    if (gap.kind === "missing role" && this.#isNamedAfter(gap, name)) return true;
    // Roles often have names that differ only in their prefix, so nearness says nothing about a missing role's.
    if (gap.kind !== "missing role" && seemsOwn) return false;
    return !isSlip && !prefixesOf(name).some((prefix) => this.#prefixes.has(prefix));
  }

  #isNamedAfter({ subject }: Gap, name: string): boolean {
    const words = subject.split(/[./]/).at(-1)!.split(/[-_]/).filter((word) => !FILLER_WORDS.test(word));
    const own = `${words.join("_")}_`;
    const prefix = prefixesOf(name).findLast((each) => this.#prefixes.has(each)) ?? "";
    // With a role "postgres" missing, `matrix_postgres_port` may be its name, and `synapse_db_postgres_port` is not.
    return `${name}_`.startsWith(own) || `${name}_`.slice(prefix.length).startsWith(own);
  }
}
