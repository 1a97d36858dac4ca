/** How many of a role's tasks the recorded runs got to. */
import { Library } from "../../names/library.ts";
import { Disk } from "../../names/link/disk.ts";
import { Role } from "../../names/link/role.ts";
import { flattened, type Task } from "../../names/parse/tasks.ts";
import type { Project } from "../../names/project.ts";
import { positionOf } from "../../names/source_file.ts";
import { isDirectory, realPath } from "../../project/files.ts";
import type { TraceEvent } from "../../trace/events.ts";

/** Ansible carries these out itself, and never runs them as tasks. */
const NOT_TASKS = ["import_tasks", "import_role", "meta"];

export interface Reached {
  reached: number;
  /** Null if the role's files are gone. */
  total: number | null;
}

function realPlace(place: string): string {
  return place.replace(/^.+(?=:\d+$)/s, (file) => realPath(file));
}

function tasksOf(role: Role): Task[] {
  const files = [...role.allFilesOf("tasks"), ...role.allFilesOf("handlers")];
  return [...flattened(files.flatMap((file) => role.library.tasks(file)))]
    .filter(({ action, step }) => step?.kind !== "block" && !NOT_TASKS.includes(action));
}

/** Add all events before you ask it anything. */
export class Reach {
  readonly #places = new Set<string>();
  /** The place of each host's running task. */
  readonly #running = new Map<string, string>();
  #realPlaces: Set<string> | undefined;

  add(event: TraceEvent): void {
    if (event.event === "task") this.#running.set(event.host, event.place);
    else if (event.event === "enter") this.#places.add(event.place);
    else if (event.event === "done") {
      const place = this.#running.get(event.host);
      if (place !== undefined && event.status !== "skipped" && event.status !== "unreachable") this.#places.add(place);
      this.#running.delete(event.host);
    }
  }

  get #real(): Set<string> {
    return this.#realPlaces ??= new Set([...this.#places].map(realPlace));
  }

  /** Whether some host ran the task at this place, and did not skip it. */
  has(place: string): boolean {
    return this.#real.has(realPlace(place));
  }

  /** `project` saves parsing the role again. */
  of(role: string, project?: Project): Reached {
    if (!isDirectory(role)) {
      const isOwn = (place: string) => place.startsWith(`${role}/tasks/`) || place.startsWith(`${role}/handlers/`);
      return { reached: [...this.#places].filter(isOwn).length, total: null };
    }
    const tasks = tasksOf(project?.roles.at(role) ?? new Role(role, new Library(), new Disk()));
    const byFile = Map.groupBy(tasks.map(({ place }) => positionOf(place)), ({ file }) => file);
    const written = new Set([...byFile].flatMap(([file, positions]) => {
      const real = realPath(file);
      return positions.map(({ line }) => `${real}:${line}`);
    }));
    return { reached: written.intersection(this.#real).size, total: written.size };
  }
}
