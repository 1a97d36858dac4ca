/** The files that a task's `src` or `file` can mean, from where that task stands. */
import { dirname, join } from "node:path";
import { isComputed, type Place } from "../entities.ts";
import type { Disk } from "../link/disk.ts";
import type { Context } from "./context.ts";

export type Subfolder = "templates" | "vars" | "tasks";

function directoriesFor(subfolder: Subfolder, target: string, place: Place, context: Context): string[] {
  const beside = dirname(place.file.path);
  const roles = context.roles.map(({ path }) => path);
  // A name that starts with a template would fit every file of the project, so only the nearest folder is searched.
  if (target.startsWith("*") && !/[\w-]{3}.*\./.test(target)) {
    return roles.length > 0 ? [join(roles[0]!, subfolder)] : [join(context.playbookDirectory, subfolder)];
  }
  // A default of one role may name its own template, and be read by another role.
  const bases = [...roles, beside, dirname(beside), context.playbookDirectory];
  const all = bases.flatMap((base) => [join(base, subfolder), base]);
  return [...new Set(subfolder === "tasks" ? [beside, ...all] : all)];
}

function expansionsOf(target: string, place: Place, context: Context): string[] {
  const inPlaybook = target.replaceAll("{{ playbook_dir }}", context.playbookDirectory);
  if (!inPlaybook.includes("{{ role_path }}")) return [inPlaybook];
  const roles = [...context.roles.slice(0, 1).map(({ path }) => path), dirname(dirname(place.file.path))];
  return roles.map((path) => inPlaybook.replaceAll("{{ role_path }}", path));
}

export interface Search {
  target: string;
  subfolder: Subfolder;
  place: Place;
  isDirectory?: boolean;
}

export function filesFor({ target, subfolder, place, isDirectory }: Search, context: Context, disk: Disk): string[] {
  for (const expanded of expansionsOf(target, place, context)) {
    // Such a glob may lead anywhere on the machine, and what it finds there is not the project's.
    if (target.startsWith("/") && isComputed(target)) break;
    const directories = directoriesFor(subfolder, expanded, place, context);
    const found = isDirectory ? disk.findDirectory(expanded, directories) : disk.find(expanded, directories);
    if (found.length > 0) return found;
  }
  return [];
}
