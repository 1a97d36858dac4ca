/** How many of a role's tasks the recorded runs got to. A prediction knows nothing of the others. */
import { isDirectory, realPath } from "../../project/files.ts";
import { optionsOf, tasksOf } from "../../project/tasks.ts";
import type { TraceEvent } from "../../trace/events.ts";

/** Ansible carries these out itself, and never runs them as tasks. */
const NOT_TASKS = ["import_tasks", "import_role", "meta"];

export interface Reached {
  reached: number;
  /** Null if the role's files are gone. */
  total: number | null;
}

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

  /** To be asked once all events are added. */
  of(role: string): Reached {
    if (!isDirectory(role)) {
      const isOwn = (place: string) => place.startsWith(`${role}/tasks/`) || place.startsWith(`${role}/handlers/`);
      return { reached: [...this.#places].filter(isOwn).length, total: null };
    }
    this.#realPlaces ??= new Set([...this.#places].map((place) => place.replace(/^.+(?=:\d+$)/s, (f) => realPath(f))));
    const tasks = tasksOf(role).tasks.filter((task) => !optionsOf(task, ...NOT_TASKS));
    const written = new Set(tasks.map(({ file, line }) => `${realPath(file)}:${line}`));
    return { reached: written.intersection(this.#realPlaces).size, total: written.size };
  }
}
