/** One pass over a project's directories, which sorts its files by what they seem to be. */
import { basename, dirname, extname, join, relative } from "node:path";
import { CONFIG_NAME } from "../../project/ansible_cfg.ts";
import { isRole } from "../../project/discovery.ts";
import { isDirectory, isFile, realPath, upwardsFrom } from "../../project/files.ts";

const ROLE_FOLDERS = ["tasks", "handlers", "defaults", "vars", "meta", "files", "templates"];
const NOT_CONTENT = /^(\.|node_modules$|__pycache__$)/;
/** Folders that a project keeps below its top. */
const INNER_FOLDERS = ["roles", "playbooks", "group_vars", "host_vars", "inventory", "inventories"];

export interface Layout {
  root: string;
  roles: string[];
  /** Each `group_vars` and `host_vars`. */
  variableDirectories: string[];
  /** The files that are in none of those, nor in an installed collection. */
  otherFiles: string[];
}

function entriesIn(directory: string): Deno.DirEntry[] {
  try {
    return [...Deno.readDirSync(directory)].sort((a, b) => a.name < b.name ? -1 : 1);
  } catch {
    return [];
  }
}

/** With `isShared`, the root also holds other things, as a home directory does. Only a project's usual folders count. */
export function layoutOf(root: string, { isShared = false } = {}): Layout {
  const layout: Layout = { root, roles: [], variableDirectories: [], otherFiles: [] };
  const seen = new Set<string>();
  // Links wait until the end, so that a file which has two paths is known by the one without a link.
  const links: string[] = [];

  function visit(directory: string): void {
    const real = realPath(directory);
    if (seen.has(real)) return;
    seen.add(real);
    const entries = entriesIn(directory);
    const has = (wanted: string) => entries.some(({ name }) => name === wanted);
    const isInstalledCollection = has("MANIFEST.json") && directory.includes("/ansible_collections/");
    if (directory !== root && (has("pyvenv.cfg") || isInstalledCollection)) return;
    const holdsRole = ROLE_FOLDERS.some(has) && isRole(directory);
    if (holdsRole) layout.roles.push(directory);
    for (const entry of entries) {
      const path = join(directory, entry.name);
      if (NOT_CONTENT.test(entry.name) || (holdsRole && ROLE_FOLDERS.includes(entry.name))) continue;
      if (isShared && directory === root && !entry.isFile && !INNER_FOLDERS.includes(entry.name)) continue;
      if (entry.name === "group_vars" || entry.name === "host_vars") layout.variableDirectories.push(path);
      else if (entry.isSymlink) links.push(path);
      else if (entry.isDirectory) visit(path);
      else if (entry.isFile) layout.otherFiles.push(path);
    }
  }

  visit(root);
  for (const link of links) {
    // A link to a directory above the project, as collections make to themselves, would bring in everything there.
    if (isDirectory(link) && !`${realPath(root)}/`.startsWith(`${realPath(link)}/`)) visit(link);
    else if (isFile(link)) layout.otherFiles.push(link);
  }
  return layout;
}

/** The top of the project that a directory belongs to. */
export function rootOf(directory: string): string {
  let root = directory;
  for (const each of upwardsFrom(directory)) {
    const isTop = isFile(join(each, CONFIG_NAME)) || isDirectory(join(each, ".git"));
    // A project's top has the ansible.cfg or the roles. One that is further up belongs to another project.
    if (isTop) {
      return each === root || !isDirectory(join(root, "roles")) && isFile(join(each, CONFIG_NAME)) ? each : root;
    }
    if (INNER_FOLDERS.includes(basename(each)) && !isDirectory(join(each, "roles"))) root = dirname(each);
    else if (isRole(each)) root = each;
  }
  return root;
}

/** Playbooks and inventories in such folders test the project. They do not show how it is used. */
export function isForTests(path: string, root: string): boolean {
  return /(^|\/)(tests?|molecule|examples?)\//.test(`${relative(root, path)}/`);
}

/** A file such as `all.yml.sample`, which the user is meant to copy. */
export function isSample(path: string): boolean {
  return /^\.(sample|example|dist|template|tmpl|default)$/.test(extname(path)) ||
    /[._-](sample|example)\./.test(basename(path));
}
