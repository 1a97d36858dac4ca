/** What came of each read and each definition, over all the places where some play reaches them. */
import type { CalledRole, Cure } from "../../model/reads/diagnosis.ts";
import type { Definition, Gap, Place, Read } from "../entities.ts";
import { cached } from "../library.ts";
import type { Role } from "../link/role.ts";
import type { Run } from "./context.ts";

export class ReadOutcome {
  /** Some play surely leads to it. */
  isReached = false;
  /** Something defines the name in at least one of the places where it is read. */
  isAnswered = false;
  /** In some such place no guard covers it. */
  isExposed = false;
  /** A `when` around it, or a `default` on a value that holds it, covers it somewhere. */
  isCoveredSomewhere = false;
  /** In some place it is unanswered and unguarded, with no condition that could spare it. */
  mustFail = false;
  readonly runs = new Set<Run>();
  /** Stock Ansible would answer it with this definition, and under scope nothing does. */
  hidden?: { definition: Definition; cure: Cure | null; keeper: CalledRole };
  /** The roles whose result it takes its `member` from. Null stands for any other value. */
  readonly resultsOf = new Set<Role | null>();
}

/** A value of the inventory or the play that a reader cannot get. */
export interface Defeat {
  winner: Definition;
  read: Read;
  /** The reader has a default of that name, and the winner is another role's. */
  isAccident: boolean;
}

export interface FaultyCall {
  place: Place;
  role: Role;
  run: Run;
  entryPoint: string;
  name: string;
  fault: "missing" | "undeclared";
  declared: string[];
}

export class Outcomes {
  readonly reads = new Map<Read, ReadOutcome>();
  /** The definitions that some read can get, or that a gap within their reach may read. */
  readonly used = new Set<Definition>();
  /** The values of the inventory and the plays that win for at least one reader. */
  readonly winners = new Set<Definition>();
  readonly defeats = new Map<Definition, Defeat>();
  readonly faultyCalls: FaultyCall[] = [];
  /** The role that each argument is passed to. */
  readonly callees = new Map<Definition, Role>();
  /** The role whose result a `register` gets. */
  readonly results = new Map<Definition, Role>();
  /** The computed reads that a walk has come to. */
  readonly spelled = new Set<Read>();
  readonly #gaps = new Map<string, Gap>();

  get gaps(): Gap[] {
    return [...this.#gaps.values()];
  }

  of(read: Read): ReadOutcome {
    return cached(this.reads, read, () => new ReadOutcome());
  }

  /** A gap is one gap, however many places run into it. */
  gap(gap: Gap): Gap {
    const isAboutItsPlace = gap.kind.startsWith("computed");
    const key = [gap.kind, gap.subject, ...isAboutItsPlace ? [gap.place.file.path, gap.place.offset] : []].join("\0");
    return cached(this.#gaps, key, () => gap);
  }
}
