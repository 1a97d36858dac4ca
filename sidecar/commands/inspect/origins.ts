/** What is known of one name on one host: the places that define it, and the tasks that read it. */
import type { Answer } from "../../trace/events.ts";

export interface Definition {
  kind: Answer["kind"];
  /** The role or group that it belongs to. Null for the play and for the host itself. */
  owner: string | null;
  place: string;
}

export interface Reader {
  role: string | null;
  task: string | null;
  place: string;
  /** The variable whose template made the read. */
  via: string | null;
  /** A task of another host made it. */
  hostvars: boolean;
  /** A keyword that is written outside the task made it, such as a role's `when`. */
  inherited: boolean;
}

/** A reader, and what answered it. Null where the name was undefined. */
export interface Reading extends Reader {
  by: Definition | null;
  /** The mappings that Ansible merged beneath it. */
  merged: Definition[];
}

export interface RankedDefinition extends Definition {
  /** Counts from 1, the highest precedence. */
  number: number;
  /** Its latest value. Undefined where the trace holds none. */
  preview?: string | null;
  /** It had other values before. */
  varied: boolean;
  /** How many of the readers it answered. */
  answered: number;
  /** It is what a task of the play itself would get now. */
  inForce: boolean;
  /** It answered a reader; or nothing read the name, and it is in force. */
  wins: boolean;
  /** It is a mapping that Ansible merged beneath one that wins. */
  merged: boolean;
  /** Its task merged it into the value that the name had before. */
  wasMerged: boolean;
}

export interface Origins {
  definitions: RankedDefinition[];
  /** `definition` is the number of the one that answered. */
  readers: (Reader & { definition: number | null })[];
}

export interface Standing {
  rank: number;
  /** Decides within a rank: the higher wins. */
  order: number;
  preview?: string | null;
  merges?: boolean;
  wasMerged?: boolean;
}

export class HostVariable {
  readonly #standings = new Map<Definition, Standing & { varied: boolean }>();
  readonly readings = new Set<Reading>();
  /** The host-wide writes. `set_fact` and `register` share one slot, above that of `include_vars`. */
  fact: Definition | undefined;
  included: Definition | undefined;

  has(definition: Definition): boolean {
    return this.#standings.has(definition);
  }

  define(definition: Definition, standing: Standing): void {
    const earlier = this.#standings.get(definition);
    const varied = earlier?.preview !== undefined && (earlier.varied || earlier.preview !== standing.preview);
    this.#standings.set(definition, { ...standing, varied });
  }

  /** `inPlay` tells whether the play's own tasks can see a definition that is not a write. */
  origins(inPlay: (definition: Definition) => boolean): Origins {
    const ranked = [...this.#standings].sort(([, a], [, b]) => b.rank - a.rank || b.order - a.order);
    const ofPlay = ranked.filter(([each]) => each === this.fact || each === this.included || inPlay(each));
    const inForce = ofPlay[0]?.[0];
    const firstUnmerged = ofPlay.findIndex(([, { merges }]) => !merges);
    const mergedInPlay = ofPlay.slice(0, firstUnmerged === -1 ? undefined : firstUnmerged).slice(1).map(([each]) =>
      each
    );
    const merged = new Set(this.readings.size > 0 ? [...this.readings].flatMap((each) => each.merged) : mergedInPlay);
    const numbers = new Map(ranked.map(([definition], index) => [definition, index + 1]));
    const answers = Map.groupBy(this.readings, ({ by }) => by);
    return {
      definitions: ranked.map(([definition, { preview, varied, wasMerged = false }], index) => ({
        number: index + 1,
        ...definition,
        preview,
        varied,
        answered: answers.get(definition)?.length ?? 0,
        inForce: definition === inForce,
        wins: this.readings.size > 0 ? answers.has(definition) : definition === inForce,
        merged: merged.has(definition),
        wasMerged,
      })),
      readers: [...this.readings].map(({ by, merged: _, ...reader }) => ({
        ...reader,
        definition: by && numbers.get(by)!,
      })),
    };
  }
}
