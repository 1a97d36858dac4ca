/** What a prediction says: what each role needs in order to be private, and what would change all the same. */
import type { Level, Policy } from "../../protocol/mod.ts";
import type { Cause } from "../../trace/events.ts";

export interface Party {
  /** Null for the play. */
  role: string | null;
  place: string;
}

/** Why the read behind a need looks like a bug, which the need would keep. */
export interface Doubt {
  /**
   * `outranked`: the role's value beats one from the inventory or the play, which is written at `place`.
   * `carried-over`: a call reads what an earlier call of the same role has set at `place`.
   */
  kind: "outranked" | "carried-over";
  place: string;
  /** Other roles or the play read the name too, so its line cannot simply be removed. */
  isShared?: boolean;
}

/** One name that has to be listed under one key of a role's manifest, and a few of the tasks that read it. */
export interface Need {
  key: "exports" | "public" | "inherits";
  /** A glob, where the text computes the name. */
  name: string;
  /** The role that has the value. Null for the play. */
  holder: string | null;
  readers: Party[];
  /** No recorded run has made such a read. Only the text shows that one can. */
  isFromTextOnly?: boolean;
  doubt?: Doubt;
}

/** A read that no manifest line could keep as it is, or a gap that could hide one. `why` is a sentence for the user. */
export interface Obstacle extends Party {
  /** For a gap, the glob of the names that it could reach. */
  name: string;
  cause: Cause | "gap" | "skipped-register";
  why: string;
}

export interface RolePlan {
  role: string;
  path: string;
  /** The level that it had in the run, or has by the project's files, and whether it had a manifest. */
  level: Level;
  hasManifest: boolean;
  /** Empty if it can be private. */
  obstacles: Obstacle[];
  /** What it does not list yet. A role that stays plain has no needs. */
  needs: Need[];
}

/** How the text calls a role. */
export interface CalledAs {
  /** Every name that it is called by. */
  names: string[];
  /** What holds for it today, if it has a manifest. */
  declared: Policy | null;
  /** What chooses `plain` or `shared` for each of its calls. Such a role is not tried as private. */
  keptBy: "manifest" | "call" | null;
}

/** Something that will go otherwise than on stock Ansible once a role is private. `text` is a sentence for the user. */
export interface Change extends Party {
  kind: "handler" | "dependency" | "when";
  text: string;
}

/** A gap that keeps no role plain, and that the promise of the report does not cover. `text` is a sentence. */
export interface Caveat {
  place: string;
  text: string;
}

export interface Prediction {
  /** In the order in which the roles are first called. */
  plans: RolePlan[];
  /** By the path of the plan, for the roles that the text calls. */
  calledAs: Map<string, CalledAs>;
  changes: Change[];
  caveats: Caveat[];
}
