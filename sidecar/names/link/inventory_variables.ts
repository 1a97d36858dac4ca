/** The files of `group_vars` and `host_vars`: those that Ansible loads, and why it leaves out each of the others. */
import { basename, dirname, extname, join } from "node:path";
import { filesUnder, isDirectory, isInside, namesIn } from "../../project/files.ts";
import type { Definition } from "../entities.ts";
import type { Library } from "../library.ts";
import type { SourceFile } from "../source_file.ts";
import { EXTENSIONS, firstNamed, variableFilesIn } from "./disk.ts";
import type { Inventories } from "./inventories.ts";
import { isForTests, isSample, type Layout } from "./layout.ts";

export type UnloadedCause =
  | { kind: "shadowed"; by: string }
  | { kind: "extension" }
  | { kind: "misplaced" }
  | { kind: "no such owner"; isGroup: boolean };

export interface UnloadedFile {
  file: SourceFile;
  owner: string;
  cause: UnloadedCause;
  definitions: Definition[];
}

export interface InventoryVariables {
  loaded: SourceFile[];
  definitions: Definition[];
  unloaded: UnloadedFile[];
  /** Samples, backups and notes, which no one expects to be loaded. */
  setAside: string[];
}

export interface Surrounding {
  layout: Layout;
  inventories: Inventories;
  playbookDirectories: Set<string>;
  /** Whether a playbook uses or makes a group or host of this name, which an inventory elsewhere may then have. */
  isNamedByPlaybook(name: string): boolean;
}

const SET_ASIDE = /(~|\.(bak|orig|old|swp|disabled|off|md|rst|license|gpg|j2))$|^(README|LICENSE)/i;

function ownerOf(name: string): string {
  return EXTENSIONS.includes(extname(name)) ? name.slice(0, name.length - extname(name).length) : name;
}

/** Elsewhere such a directory may belong to an inventory that is kept out of the repository. */
function isMisplaced(directory: string, { layout, inventories, playbookDirectories }: Surrounding): boolean {
  const parent = dirname(directory);
  if (playbookDirectories.has(parent) || inventories.directories.has(parent)) return false;
  if (isForTests(directory, layout.root)) return false;
  const isInRole = layout.roles.some((role) => role !== layout.root && isInside(parent, role));
  return isInRole || (parent === layout.root && inventories.isWhole && playbookDirectories.size > 0);
}

function causeOf(directory: string, name: string, around: Surrounding): UnloadedCause | null {
  const { inventories } = around;
  const owner = ownerOf(name);
  const isGroup = basename(directory) === "group_vars";
  const exists = (each: string) => isGroup ? inventories.groups.includes(each) : inventories.hasHost(each);
  if (isMisplaced(directory, around)) return { kind: "misplaced" };
  const taken = firstNamed(directory, owner);
  if (taken && taken !== join(directory, name)) return { kind: "shadowed", by: taken };
  if (exists(owner)) return null;
  // A host's name has dots, so only some endings are surely meant as an extension.
  const hasOtherExtension = /\.(ini|txt|cfg|conf|toml|vault|vars|ya?ml\.\w+)$|\.(YA?ML|JSON)$/.test(name);
  if (owner === name && (hasOtherExtension || exists(name.replace(/\.\w+$/, "")) && isGroup)) {
    return { kind: "extension" };
  }
  const isItsInventoryKnown = inventories.directories.has(dirname(directory)) ||
    around.playbookDirectories.has(dirname(directory));
  const isOfOtherKind = !isGroup && inventories.groups.includes(owner);
  const isSurelyAbsent = inventories.isWhole && isItsInventoryKnown &&
    (isOfOtherKind || !around.isNamedByPlaybook(owner));
  return isSurelyAbsent || (!isGroup && owner === "all") ? { kind: "no such owner", isGroup } : null;
}

export function inventoryVariablesIn(directories: string[], library: Library, around: Surrounding): InventoryVariables {
  const found: InventoryVariables = { loaded: [], definitions: [], unloaded: [], setAside: [] };
  for (const directory of directories) {
    const kind = basename(directory) === "group_vars" ? "group_vars" : "host_vars";
    for (const name of namesIn(directory).filter((each) => !each.startsWith("."))) {
      const path = join(directory, name);
      const owner = ownerOf(name);
      const all = isDirectory(path) ? [...filesUnder(path)] : [path];
      const loadable = new Set(isDirectory(path) ? variableFilesIn(path) : [path]);
      const causeOfAll = causeOf(directory, name, around);
      for (const each of all) {
        const cause = causeOfAll ?? (loadable.has(each) ? null : { kind: "extension" } as const);
        const isKeptForPeople = isSample(each) || SET_ASIDE.test(basename(each));
        // A directory of variables often holds keys and certificates too, which a lookup reads.
        const isData = cause?.kind === "extension" && each !== path && !/\.(ya?ml|vault)\b/i.test(basename(each));
        if (isKeptForPeople || isData) {
          found.setAside.push(each);
          continue;
        }
        const file = library.file(each);
        const definitions = library.variables(file, kind, owner);
        if (cause) found.unloaded.push({ file, owner, cause, definitions });
        else {
          found.loaded.push(file);
          for (const definition of definitions) found.definitions.push(definition);
        }
      }
    }
  }
  // A file that links lead to may be left out under one name and loaded under another.
  return { ...found, unloaded: found.unloaded.filter(({ file }) => !found.loaded.includes(file)) };
}
