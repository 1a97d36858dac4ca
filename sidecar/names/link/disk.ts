/** Finding the files that a playbook names, as Ansible does. A computed name stands for every file that fits it. */
import { basename, dirname, extname, isAbsolute, join, resolve } from "node:path";
import { filesUnder, isDirectory, isFile, namesIn } from "../../project/files.ts";
import { isComputed } from "../entities.ts";
import { cached } from "../library.ts";

/** In the order in which Ansible tries them for a file of variables. */
export const EXTENSIONS = ["", ".yml", ".yaml", ".json"];

export function looksLikeYaml(path: string): boolean {
  return EXTENSIONS.includes(extname(path)) && !path.endsWith("~");
}

/** Only `*` is special here, since a user's file may have brackets in its name. */
export function wildcard(pattern: string): RegExp {
  const parts = pattern.split("*").map((part) => part.replace(/[\\^$.+?()[\]{}|]/g, "\\$&"));
  return new RegExp(`^${parts.join(".*")}$`, "s");
}

/** The files that Ansible loads from a directory of variables, in its order. */
export function variableFilesIn(directory: string): string[] {
  const isEntered = (file: string) => !dirname(file).slice(directory.length).includes(".");
  return [...filesUnder(directory)].filter((file) => looksLikeYaml(file) && isEntered(file));
}

/** The file or directory that Ansible takes for `name`. It stops at the first that exists. */
export function firstNamed(directory: string, name: string, extensions = EXTENSIONS): string | undefined {
  const names = name.includes("/") ? null : namesIn(directory);
  const exists = (each: string) => names ? names.includes(each) : isFile(join(directory, each));
  const found = extensions.map((extension) => name + extension).find(exists);
  return found === undefined ? undefined : join(directory, found);
}

export class Disk {
  readonly #filesUnder = new Map<string, string[]>();
  readonly #matching = new Map<string, string[]>();

  filesUnder(directory: string): string[] {
    return cached(this.#filesUnder, directory, () => [...filesUnder(directory)]);
  }

  /** The files at an absolute path or glob. */
  #at(pattern: string): string[] {
    return cached(this.#matching, pattern, () => {
      if (!isComputed(pattern)) return isFile(pattern) ? [pattern] : [];
      const directory = dirname(`${pattern.split("*")[0]}x`);
      const fits = wildcard(pattern);
      // A glob at the top of the file system would have us read the whole machine.
      return isAbsolute(directory) && basename(dirname(directory)) !== ""
        ? this.filesUnder(directory).filter((file) => fits.test(file))
        : [];
    });
  }

  /** The files that `target` means in the first of the directories where it means any. */
  find(target: string, directories: string[]): string[] {
    // In "{{ some_dir }}/a.yml" the computed part may be the very directory that is searched.
    const ways = target.startsWith("*/") ? [target, target.slice(2)] : [target];
    for (const directory of directories) {
      const found = ways.flatMap((way) => this.#at(resolve(directory, way)));
      if (found.length > 0) return found;
    }
    return [];
  }

  findDirectory(target: string, directories: string[]): string[] {
    if (isComputed(target)) return this.find(`${target}/*`, directories);
    const found = directories.map((directory) => resolve(directory, target)).find(isDirectory);
    return found ? this.filesUnder(found) : [];
  }
}
