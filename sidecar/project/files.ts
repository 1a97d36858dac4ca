/** Looking at users' directories, in which anything may be missing. */
import { basename, dirname, join, relative, resolve } from "node:path";
import { messageOf } from "../text/errors.ts";
import { printable } from "../text/printable.ts";

const MOST_LINKS = 40;

export function statOf(path: string): Deno.FileInfo | null {
  try {
    return Deno.statSync(path);
  } catch {
    return null;
  }
}

export const isFile = (path: string) => statOf(path)?.isFile === true;
export const isDirectory = (path: string) => statOf(path)?.isDirectory === true;

/** The names in a directory, sorted. None if it cannot be read. */
export function namesIn(directory: string): string[] {
  try {
    return [...Deno.readDirSync(directory)].map(({ name }) => name).sort();
  } catch {
    return [];
  }
}

/** Where a path leads through its symbolic links, even if nothing is there yet. */
export function realPath(path: string, links = 0): string {
  try {
    return Deno.realPathSync(path);
  } catch {
    if (dirname(path) === path) return path;
  }
  const real = join(realPath(dirname(path), links), basename(path));
  try {
    return links < MOST_LINKS ? realPath(resolve(dirname(real), Deno.readLinkSync(real)), links + 1) : real;
  } catch {
    return real;
  }
}

export function isInside(path: string, directory: string): boolean {
  return !/^\.\.(\/|$)/.test(relative(directory, path));
}

/** The path itself, then each directory above it. */
export function* upwardsFrom(path: string): Generator<string> {
  for (yield path; dirname(path) !== path;) yield path = dirname(path);
}

/** The files at any depth, without hidden ones. Links are followed, each directory once. */
export function* filesUnder(directory: string, seen = new Set<string>()): Generator<string> {
  if (seen.has(realPath(directory))) return;
  seen.add(realPath(directory));
  for (const name of namesIn(directory).filter((name) => !name.startsWith("."))) {
    const path = join(directory, name);
    const stat = statOf(path);
    if (stat?.isDirectory) yield* filesUnder(path, seen);
    else if (stat?.isFile) yield path;
  }
}

/** What the system said, without its number and the path that the caller names anyway. */
export function causeOf(error: unknown): string {
  return printable(messageOf(error).replace(/ \(os error \d+\).*/s, "").replace(/\.$/, ""));
}
