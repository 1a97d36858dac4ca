/** Finds roles and ansible.cfg files on disk. */
import { basename, dirname, join } from "node:path";
import { looksLikeManifest } from "../config/manifest.ts";
import { matchesRole } from "../config/settings.ts";
import { CONFIG_NAME } from "./ansible_cfg.ts";
import { isDirectory, isFile, namesIn, realPath, upwardsFrom } from "./files.ts";
import { readMapping } from "./yaml_file.ts";

const ROLE_PARTS = ["tasks", "handlers", "defaults", "vars", "meta"];
/** A role's own folders, which hold no further roles. */
const ROLE_FOLDERS = [...ROLE_PARTS, "files", "templates"];
const NOT_CONTENT = /^(\.|node_modules$|__pycache__$)/;

export interface Found {
  roles: string[];
  configs: string[];
}

export function isRole(directory: string): boolean {
  if (basename(directory) === "roles") return false;
  if (basename(dirname(directory)) === "roles") return ROLE_FOLDERS.some((part) => isDirectory(join(directory, part)));
  return namesIn(join(directory, "meta")).some(looksLikeManifest) ||
    ROLE_PARTS.some((part) => namesIn(join(directory, part)).some((name) => /^main(\.(ya?ml|json))?$/.test(name)));
}

export function findUnder(directory: string, found: Found = { roles: [], configs: [] }, above: string[] = []): Found {
  const real = realPath(directory);
  if (above.includes(real)) return found;
  const names = namesIn(directory);
  if (above.length > 0 && names.includes("pyvenv.cfg")) return found;
  const holdsRole = names.some((name) => ROLE_FOLDERS.includes(name)) && isRole(directory);
  if (holdsRole) found.roles.push(directory);
  if (names.includes(CONFIG_NAME)) found.configs.push(join(directory, CONFIG_NAME));
  // A collection's plugins and tests are most of its files, and none of them is a role that a play can call.
  const isCollection = basename(dirname(dirname(directory))) === "ansible_collections" && above.length > 0;
  for (const name of isCollection ? ["roles"] : names) {
    if (NOT_CONTENT.test(name) || (holdsRole && ROLE_FOLDERS.includes(name))) continue;
    if (isDirectory(join(directory, name))) findUnder(join(directory, name), found, [...above, real]);
  }
  return found;
}

/** The role that a file belongs to. */
export function roleOf(file: string): string | undefined {
  return upwardsFrom(dirname(file)).find(isRole);
}

function collectionOf(role: string): string | null {
  const installed = /\/ansible_collections\/([^/]+)\/([^/]+)\/roles\//.exec(role);
  if (installed) return `${installed[1]}.${installed[2]}`;
  const galaxy = join(dirname(dirname(role)), "galaxy.yml");
  const { namespace, name } = isFile(galaxy) ? readMapping(galaxy) : {};
  return namespace && name ? `${namespace}.${name}` : null;
}

/** Whether a glob fits any name that the role could be called by: each tail of its path, or its full name. */
export function couldBeCalled(pattern: string, role: string): boolean {
  const parts = role.split("/");
  const tails = parts.map((_, index) => parts.slice(index).join("/"));
  // Without a slash, a glob would match the directories above the role.
  const names = pattern.includes("/") ? tails : tails.slice(-1);
  const collection = collectionOf(role);
  if (collection) names.push(`${collection}.${role.split("/roles/").at(-1)!.replaceAll("/", ".")}`);
  return names.some((name) => matchesRole(pattern.replace(/^(\.\.?\/)+/, ""), { name, path: role }));
}
