/** What the text of some playbooks says of a name: where it is defined and read, and what could hide more. */
import { type Definition, type Gap, isComputed, isFromInventory, type Place } from "../../../names/entities.ts";
import type { Index } from "../../../names/index.ts";
import { wildcard } from "../../../names/link/disk.ts";
import type { UnloadedCause } from "../../../names/link/inventory_variables.ts";
import { positionOf } from "../../../names/source_file.ts";
import { orderInInventory, rankOfArgument, rankOfKind } from "../precedence.ts";
import type { PlaybookText } from "../project_of.ts";
import { PlaybookFiles } from "./playbook_files.ts";

/** The kinds that a task makes, whose owner is the role that holds the task or the file. */
const OF_A_TASK = /^(set_fact|register|cacheable|delegated|add_host|loop|include_\w+|(task|block) vars)$/;

/** A definition in the text. It holds no value, since nothing here can tell which values are secret. */
export interface Written {
  kind: Definition["kind"];
  /** The role, group or host that it belongs to, or the role or file that it is passed to. */
  owner: string | null;
  place: string;
  /** The tasks that load its file. */
  loadedBy: { place: string; isGuess: boolean }[];
  /** Why Ansible leaves out this file of `group_vars` or `host_vars`. */
  neverLoaded: UnloadedCause["kind"] | null;
}

export interface WrittenRead {
  place: string;
  /** It cannot fail for lack of the name. */
  guarded: boolean;
  hostvars: boolean;
}

export interface WrittenGap {
  kind: Gap["kind"];
  subject: string;
  place: string;
}

export function placeText(place: Place): string {
  const { file, line } = positionOf(place);
  return `${file}:${line}`;
}

function eachOnce<Item>(items: Item[]): Item[] {
  return [...new Map(items.map((item) => [JSON.stringify(item), item])).values()];
}

export class PlaybookNames {
  readonly files: PlaybookFiles;
  readonly #index: Index;
  readonly #unloaded: Map<Definition, UnloadedCause["kind"]>;

  constructor(text: PlaybookText) {
    this.files = new PlaybookFiles(text);
    this.#index = text.index;
    this.#unloaded = new Map(
      text.index.project.variables.unloaded.flatMap(({ definitions, cause }) =>
        definitions.map((definition) => [definition, cause.kind] as const)
      ),
    );
  }

  /** Every name that is defined or read. */
  get names(): string[] {
    const { definitions, reads } = this.#index;
    return [...new Set([...definitions.keys(), ...reads.keys()])].filter((name) =>
      !isComputed(name) && (this.#within(name).length > 0 || this.#readsWithin(name).length > 0)
    );
  }

  #within(name: string): Definition[] {
    return (this.#index.definitions.get(name) ?? []).filter((definition) => {
      const { kind, place: { file } } = definition;
      if (isFromInventory(definition)) return this.files.isOfInventory(file);
      if (!this.files.isLoaded(file)) return false;
      const loaders = kind === "include_vars" ? this.files.loadersOf(file) : [];
      return loaders.length === 0 || loaders.some(({ isNamed }) => !isNamed);
    });
  }

  /** Highest precedence first, as in plain roles. Those that Ansible never loads come last. */
  definitions(name: string): Definition[] {
    const ranked = this.#within(name).map((definition) => ({
      definition,
      rank: this.#unloaded.has(definition) ? -1 : this.#rankOf(definition),
      order: orderInInventory(definition.kind, definition.owner),
    }));
    return ranked.sort((a, b) => b.rank - a.rank || b.order - a.order).map(({ definition }) => definition);
  }

  /** The definitions in the rest of the project, to which the text shows no way from these playbooks. */
  elsewhere(name: string): Definition[] {
    const within = new Set(this.#within(name));
    return (this.#index.definitions.get(name) ?? []).filter((each) => !within.has(each));
  }

  /** An argument ranks by the kind of call that passes it. */
  #rankOf(definition: Definition): number {
    if (definition.kind !== "argument") return rankOfKind(definition.kind);
    for (const { vars, step } of this.files.tasksIn(definition.place.file)) {
      if (!vars.includes(definition)) continue;
      if (step && "parameters" in step) return rankOfArgument({ kind: step.kind, level: "plain" }, "vars");
      return rankOfKind(step?.kind === "import_tasks" ? "block vars" : "include params");
    }
    return rankOfKind("argument");
  }

  describe(definition: Definition): Written {
    const { kind, place } = definition;
    const owner = OF_A_TASK.test(kind) ? this.files.roleOf(place.file)?.name : definition.owner;
    const loaders = this.files.loadersOf(place.file);
    return {
      kind,
      owner: owner || null,
      place: placeText(place),
      loadedBy: loaders.filter(({ isNamed }) => !isNamed).map(({ task, isGuess }) => (
        { place: placeText(task.place), isGuess }
      )),
      neverLoaded: this.#unloaded.get(definition) ?? null,
    };
  }

  #readsWithin(name: string) {
    const { outcomes, reads } = this.#index;
    return (reads.get(name) ?? []).filter((read) => {
      const runs = outcomes.reads.get(read)?.runs;
      return this.files.isLoaded(read.place.file) || this.files.runs.some((run) => runs?.has(run));
    });
  }

  reads(name: string): WrittenRead[] {
    const inOrder = this.#readsWithin(name)
      .sort(({ place: a }, { place: b }) => a.file.path.localeCompare(b.file.path) || a.offset - b.offset);
    return eachOnce(
      inOrder.map(({ place, isGuarded, via }) => (
        { place: placeText(place), guarded: isGuarded, hostvars: via === "hostvars" }
      )),
    );
  }

  /** A computed name hides only the names that fit it. */
  gaps(name: string): WrittenGap[] {
    const isOfNames = ({ kind }: Gap) => kind === "computed read" || kind === "computed definition";
    const gaps = this.files.runs.flatMap((run) => [...run.gaps])
      .filter((gap) => !isOfNames(gap) || wildcard(gap.subject).test(name));
    return eachOnce(gaps.map(({ kind, subject, place }) => ({ kind, subject, place: placeText(place) })));
  }
}
