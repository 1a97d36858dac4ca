/** The definitions of a name that a playbook's text has and its run did not reach, on any host. */
import type { Definition } from "../../../names/entities.ts";
import type { TraceEvent } from "../../../trace/events.ts";
import { fileOf, type RecordedText } from "../project_of.ts";
import { realPath } from "../../../project/files.ts";
import { placeText, type PlaybookNames, type Written } from "./playbook_names.ts";

/** These hold as soon as their task begins. The others that stand in a task need it to run. */
const FROM_THE_START: Definition["kind"][] = ["task vars", "loop"];

export interface Unreached extends Written {
  /** What became of the task that sets it, or of those that load its file. Null where there is none, or one ran. */
  task: "not begun" | "skipped" | "failed" | null;
}

/** What a run has reached, gathered from its trace. */
export class Reached {
  /** By name, the places that define it, each with its kind. A place is empty where the run did not know it. */
  readonly places = new Map<string, Map<string, string>>();
  /** By place, how each task that began has ended. */
  readonly tasks = new Map<string, Set<string>>();
  readonly #running = new Map<string, Set<string>>();

  constructor(readonly isWanted: (name: string) => boolean) {}

  #note(name: string, kind: string, place = ""): void {
    if (!this.isWanted(name)) return;
    if (!this.places.has(name)) this.places.set(name, new Map());
    this.places.get(name)!.set(place || kind, place);
  }

  add(event: TraceEvent): void {
    switch (event.event) {
      case "source":
        return event.entries.forEach(({ name, place }) => this.#note(name, event.kind, place));
      case "enter":
        return event.arguments.forEach(({ name, place }) => this.#note(name, "argument", place ?? event.place));
      case "write":
        return [event.place, ...event.loadedFrom ?? []].forEach((place) => this.#note(event.name, event.kind, place));
      case "task":
        if (!this.tasks.has(event.place)) this.tasks.set(event.place, new Set());
        return void this.#running.set(event.host, this.tasks.get(event.place)!);
      case "done":
        this.#running.get(event.host)?.add(event.status);
        return void this.#running.delete(event.host);
    }
  }
}

/** A link can give one file two paths, and the run and the index need not have met it by the same. */
function realPlace(place: string): string {
  return realPath(fileOf(place)) + place.slice(fileOf(place).length);
}

/** The place of the innermost task or variable that holds the definition, which is where a trace puts a write. */
function holderOf({ place: { file, offset } }: Definition): string {
  const starts = file.spans.filter(({ start, end }) => start <= offset && offset < end).map(({ start }) => start);
  return placeText(file.at(starts.length > 0 ? Math.max(...starts) : offset));
}

export class UnreachedFinder {
  readonly #tasks = new Map<string, Set<string>>();

  constructor(readonly reached: Reached, readonly text: RecordedText, readonly names: PlaybookNames) {
    for (const [place, ends] of reached.tasks) this.#tasks.set(realPlace(text.here(place)), ends);
  }

  find(name: string): Unreached[] {
    const recorded = this.reached.places.get(name) ?? new Map<string, string>();
    const places = new Set([...recorded.values()].filter(Boolean).map((place) => realPlace(this.text.here(place))));
    const all = this.names.definitions(name).map((definition) => {
      const written = this.names.describe(definition);
      const holder = realPlace(holderOf(definition));
      const loaders = written.loadedBy.map(({ place }) => realPlace(place));
      return { definition, written, holder, loaders, own: [realPlace(written.place), holder] };
    });
    // The run had the name at a line where the text has not. The file has changed, so its lines prove nothing.
    const explained = new Set(all.flatMap(({ own, loaders }) => [...own, ...loaders]));
    const doubtful = new Set([...places.difference(explained)].map(fileOf));
    // Earlier formats name the task that loaded a value, but not its file.
    const namesFiles = all.some(({ own, loaders }) => loaders.length > 0 && places.has(own[0]!));

    return all.flatMap(({ definition: { kind }, written, holder, loaders, own }): Unreached[] => {
      const hasNoPlace = recorded.has(kind);
      if (hasNoPlace || own.some((place) => places.has(place)) || doubtful.has(fileOf(holder))) return [];
      if (!namesFiles && loaders.some((place) => places.has(place))) return [];
      const ends = this.#tasks.get(holder);
      if (ends && (FROM_THE_START.includes(kind) || ends.has("ok"))) return [];
      const isSetByTask = /^(set_fact|register|cacheable|delegated|add_host)$/.test(kind);
      const task = this.#fateOf(isSetByTask ? [holder] : loaders);
      return [{ ...written, neverLoaded: this.#neverLoaded(written), task }];
    });
  }

  #fateOf(tasks: string[]): Unreached["task"] {
    if (tasks.length === 0) return null;
    if (!tasks.some((place) => this.#tasks.has(place))) return "not begun";
    const ends = tasks.flatMap((place) => [...this.#tasks.get(place) ?? []]);
    if (ends.length === 0 || ends.includes("ok")) return null;
    return ends.every((status) => status === "skipped") ? "skipped" : "failed";
  }

  /** Two of the causes depend on the inventory, and the run may have had another than the project's. */
  #neverLoaded({ neverLoaded }: Written): Written["neverLoaded"] {
    const dependsOnInventory = neverLoaded === "misplaced" || neverLoaded === "no such owner";
    return dependsOnInventory && !this.text.hasItsInventories ? null : neverLoaded;
  }
}
