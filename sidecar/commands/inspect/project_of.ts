/** The index of the project that playbooks belong to, whether the user has named them or a trace has recorded them. */
import { dirname, isAbsolute, join, relative, resolve } from "node:path";
import { Index } from "../../names/index.ts";
import { rootOf } from "../../names/link/layout.ts";
import { isPlaybook } from "../../names/parse/playbook.ts";
import { yamlOf } from "../../names/parse/yaml_tree.ts";
import { SourceFile } from "../../names/source_file.ts";
import type { Surroundings } from "../../project/ansible_cfg.ts";
import { isFile, isInside, statOf, upwardsFrom } from "../../project/files.ts";
import { UserError } from "../../text/errors.ts";
import { quote } from "../../text/printable.ts";
import type { Header, TraceEvent } from "../../trace/events.ts";
import { isStdin } from "../../trace/opening.ts";

const MAX_PLACES = 100_000;

export interface PlaybookText {
  index: Index;
  /** Absolute paths, for `index.runsOf`. */
  playbooks: string[];
}

export interface RecordedText extends PlaybookText {
  /** Where a path or place of the trace is now. It differs for a trace from another checkout. */
  here(recorded: string): string;
  /** Whether the index has the very inventories that the run had. Otherwise it has those that the project holds. */
  hasItsInventories: boolean;
}

/** The playbooks and inventories of a recorded run that can still be found. */
export interface RecordedFiles {
  playbooks: string[];
  inventories: string[];
}

function holdsPlays(path: string): boolean {
  return isFile(path) && isPlaybook(yamlOf(SourceFile.read(path)));
}

/** Whether an argument is meant as a playbook and not as a trace. A broken one counts, so that its fault can be told. */
export function isPlaybookFile(path: string): boolean {
  if (isStdin(path) || !isFile(path)) return false;
  const start = new Uint8Array(1);
  try {
    using file = Deno.openSync(path);
    file.readSync(start);
  } catch {
    return false;
  }
  // A trace may have any name, but it starts with a JSON object or with gzip's first byte.
  if (["{", "\x1f"].includes(String.fromCharCode(start[0]!))) return false;
  return /\.ya?ml$/.test(path) || holdsPlays(path);
}

export function requirePlaybook(typed: string, path: string): void {
  const file = SourceFile.read(path);
  if (isPlaybook(yamlOf(file))) return;
  const cause = file.isVaulted ? "it is vaulted" : file.fault?.cause ?? "it has no plays";
  throw new UserError(`Cannot read the playbook ${quote(typed)}: ${cause}.`);
}

/** `typed` and `inventories` are as on a command line. The project is that of the first playbook. */
export function textOfPlaybooks(typed: string[], inventories: string[], around: Surroundings): PlaybookText {
  const playbooks = typed.map((path) => resolve(around.cwd, path));
  typed.forEach((path, at) => requirePlaybook(path, playbooks[at]!));
  return { index: new Index({ root: rootOf(dirname(playbooks[0]!)), playbooks, inventories }, around), playbooks };
}

export function fileOf(place: string): string {
  return place.replace(/:\d+$/, "");
}

/** Finds the project of a recorded run. Give it every event first. */
export class RecordedProject {
  /** The files that hold the plays' own tasks and calls. */
  readonly #playFiles = new Set<string>();
  /** The places of all tasks and calls. */
  readonly #places = new Set<string>();

  add(event: TraceEvent): void {
    if (event.event !== "task" && event.event !== "call" && event.event !== "enter") return;
    if (!isAbsolute(event.place) || this.#places.size >= MAX_PLACES) return;
    this.#places.add(event.place);
    if ((event.event === "task" ? event.frame : event.parent) === null) this.#playFiles.add(fileOf(event.place));
  }

  /** Null if the playbooks are neither where they were nor in the working directory. */
  text(header: Header, around: Surroundings): RecordedText | null {
    const inPlace = this.#open(header, (path) => path, around);
    if (inPlace) return inPlace;
    const [known] = [...header.playbooks ?? [], ...this.#playFiles];
    // The longest part of the path that the working directory has too is the best sign of the checkout's top.
    for (const top of known === undefined ? [] : [...upwardsFrom(dirname(known))].reverse()) {
      const here = (path: string) =>
        isAbsolute(path) && isInside(path, top) ? join(around.cwd, relative(top, path)) : path;
      const moved = isFile(here(known!)) ? this.#open(header, here, around) : null;
      if (moved && this.#hasSameTasks(moved)) return moved;
    }
    return null;
  }

  /** Null if the playbooks are not where they were, or where `here` says that they are now. It builds no index. */
  files(header: Header, here: RecordedText["here"] = (path) => path): RecordedFiles | null {
    const playbooks = header.playbooks?.map(here) ?? this.#findTyped(header.playbook, here);
    if (playbooks.length === 0 || !playbooks.every(holdsPlays)) return null;
    const recorded = header.inventories?.map(here) ?? [];
    return { playbooks, inventories: recorded.filter((source) => source.includes(",") || statOf(source)) };
  }

  #open(header: Header, here: RecordedText["here"], around: Surroundings): RecordedText | null {
    const files = this.files(header, here);
    if (!files) return null;
    const { playbooks, inventories } = files;
    const hasItsInventories = inventories.length > 0 && inventories.length === header.inventories?.length;
    return { ...textOfPlaybooks(playbooks, inventories, around), here, hasItsInventories };
  }

  /** An earlier format has the playbooks only as they were typed, in a directory that lies above the plays' files. */
  #findTyped(typed: string, here: RecordedText["here"]): string[] {
    const directories = [...new Set([...this.#playFiles].flatMap((file) => [...upwardsFrom(dirname(file))]))];
    const find = (name: string) => {
      const paths = directories.map((directory) => resolve(directory, name.replace(/^(\.\.\/)+/, "")));
      return [...paths.filter((path) => this.#playFiles.has(path)), ...paths].map(here).find(isFile);
    };
    const whole = find(typed);
    const found = whole === undefined ? typed.split(" ").map(find) : [whole];
    return found.every((path) => path !== undefined) ? found : [];
  }

  /** Many projects have a site.yml, so the working directory counts only if it has the run's tasks at their lines. */
  #hasSameTasks({ index, here }: RecordedText): boolean {
    const { library } = index.project;
    const moved = [...this.#places].filter((place) => here(place) !== place).map(here);
    const byFile = [...Map.groupBy(moved, fileOf)];
    if (moved.length === 0 || !byFile.every(([path]) => isFile(path))) return false;
    const same = byFile.flatMap(([path, places]) => {
      const file = library.file(path);
      const starts = new Set(file.spans.map(({ start }) => `${path}:${file.position(start).line}`));
      return places.filter((place) => starts.has(place));
    });
    return 2 * same.length >= moved.length;
  }
}
