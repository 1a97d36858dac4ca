/**
 * Remembers which values have been followed in a call. One value can lead to thousands of reads, and hundreds of tasks
 * can read it, so it is followed again only where some name on its way may have another definition.
 */
import { isReadByAnsible } from "../ansible_names.ts";
import type { Definition } from "../entities.ts";
import { cached, type Library } from "../library.ts";
import { SourceFile } from "../source_file.ts";
import type { Branch } from "./branch.ts";

/** Stands for every name, as a value that renders a template may read any. */
const ANY = "*";

/** For each name, the definitions whose values read it, directly or through other values. */
export class Dependents {
  readonly #readers = new Map<string, Definition[]>();
  readonly #known = new Map<string, Set<Definition>>();
  readonly #ofConnection = new Map<string, Definition>();
  #taken = 0;
  #clock = 0;
  /** When a task last set a name that the value depends on. */
  readonly #changedAt = new Map<Definition, number>();

  constructor(readonly library: Library) {}

  /** One definition of each name that Ansible reads by itself, and that some value builds from other names. */
  get ofConnection(): Definition[] {
    this.#takeNewDefinitions();
    return [...this.#ofConnection.values()];
  }

  get now(): number {
    return this.#clock;
  }

  /** Files are parsed as the walk comes to them, so there may be new definitions at any time. */
  #takeNewDefinitions(): void {
    const { values } = this.library;
    for (; this.#taken < values.length; this.#taken++) {
      const definition = values[this.#taken]!;
      const { reads, renders } = definition.uses;
      if (isReadByAnsible(definition.name)) this.#ofConnection.set(definition.name, definition);
      for (const name of new Set([...reads.map((read) => read.name), ...renders.length > 0 ? [ANY] : []])) {
        cached(this.#readers, name, (): Definition[] => []).push(definition);
      }
      this.#known.clear();
    }
  }

  of(name: string): Set<Definition> {
    this.#takeNewDefinitions();
    return cached(this.#known, name, () => {
      const names = new Set([name]);
      const all = new Set<Definition>();
      for (const each of names) {
        for (const reader of this.#readers.get(each) ?? []) {
          all.add(reader);
          names.add(reader.name);
        }
      }
      return all;
    });
  }

  dependsOn(value: Definition | SourceFile, names: readonly string[]): boolean {
    return value instanceof SourceFile || [ANY, ...names].some((name) => this.of(name).has(value));
  }

  noteWrite(name: string): void {
    this.#clock++;
    for (const definition of this.of(name)) this.#changedAt.set(definition, this.#clock);
  }

  changedAt(value: Definition | SourceFile): number {
    return this.dependsOn(value, []) ? this.#clock : this.#changedAt.get(value as Definition) ?? 0;
  }
}

/** One following of a value. */
export interface Visit {
  /** A bit for each thing that weakens a read, such as a guard. A weaker read shows nothing new. */
  doubts: number;
  /** Visits that differ in this show different things. */
  way: string;
  /** Given where it matters which writes are sure to have been made by then. */
  place?: { branch: Branch; tags: string[] };
}

function covers(earlier: Visit, later: Visit, dependsOnWrites: boolean): boolean {
  if ((earlier.doubts & later.doubts) !== earlier.doubts || earlier.way !== later.way) return false;
  if (!dependsOnWrites || !earlier.place || !later.place) return true;
  return later.place.branch.isWithin(earlier.place.branch) && later.place.tags.join() === earlier.place.tags.join();
}

/** The values that were followed in one call, or in a part of it that has `names` of its own. */
export class Followed {
  readonly #seen = new Map<Definition | SourceFile, { at: number; visits: Visit[] }>();

  constructor(readonly outer: Followed | null = null, readonly names: readonly string[] = []) {}

  /** Whether following the value could show anything new, in which case it counts as followed from now on. */
  isNew(value: Definition | SourceFile, visit: Visit, dependents: Dependents): boolean {
    if (this.outer && !dependents.dependsOn(value, this.names)) return this.outer.isNew(value, visit, dependents);
    const seen = this.#seen.get(value);
    const changedAt = dependents.changedAt(value);
    const visits = seen && seen.at >= changedAt ? seen.visits : [];
    if (visits.some((earlier) => covers(earlier, visit, changedAt > 0))) return false;
    visits.push(visit);
    this.#seen.set(value, { at: dependents.now, visits });
    return true;
  }
}
