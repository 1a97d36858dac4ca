/** Which ansible.cfg Ansible would read, and where that file makes it look for roles. */
import { dirname, join, resolve } from "node:path";
import { isFile, statOf } from "./files.ts";
import { type Ini, valuesOf } from "./ini.ts";

export const SECTION = "localscope";
export const CONFIG_NAME = "ansible.cfg";

/** What a command finds around it. */
export interface Surroundings {
  cwd: string;
  env: Readonly<Record<string, string>>;
  /** The directory of the machine's own Ansible configuration. */
  etc: string;
}

export function surroundings(): Surroundings {
  return { cwd: Deno.cwd(), env: Deno.env.toObject(), etc: "/etc/ansible" };
}

export function variableOf(key: string): string {
  return `LOCALSCOPE_${key.toUpperCase()}`;
}

function expand(path: string, base: string, { env }: Surroundings): string {
  const expanded = path.trim().replace(/\$\{?(\w+)\}?/g, (written, name) => env[name] ?? written);
  return resolve(base, expanded.replace(/^~(?=\/|$)/, () => env.HOME ?? "/"));
}

/** Ansible ignores an ansible.cfg in such a working directory. */
export function isWorldWritable(directory: string): boolean {
  return ((statOf(directory)?.mode ?? 0) & 0o002) !== 0;
}

/** The file that ANSIBLE_CONFIG names, if it is there. */
export function namedConfig(around: Surroundings): string | undefined {
  if (around.env.ANSIBLE_CONFIG === undefined) return undefined;
  const path = expand(around.env.ANSIBLE_CONFIG, around.cwd, around);
  return [path, join(path, CONFIG_NAME)].find(isFile);
}

/** `isShared`: the file is the user's or the machine's, so other projects read it too. */
export function findConfig(around: Surroundings): { file: string; isShared: boolean } | null {
  const { cwd, etc } = around;
  const own = [namedConfig(around) ?? [], isWorldWritable(cwd) ? [] : join(cwd, CONFIG_NAME)].flat();
  const file = [...own, expand("~/.ansible.cfg", cwd, around), join(etc, CONFIG_NAME)].find(isFile);
  return file === undefined ? null : { file, isShared: !own.includes(file) };
}

/** Every directory in which roles or collections may be installed. It errs on the side of more. */
export function searchPaths(config: { file: string; ini: Ini } | null, around: Surroundings): string[] {
  const { cwd, env, etc } = around;
  const written = config ? valuesOf(config.ini, "defaults") : {};
  const paths = (base: string, ...lists: (string | undefined)[]) =>
    lists.flatMap((list) => list?.split(":") ?? []).filter(Boolean).map((path) => expand(path, base, around));
  const base = config ? dirname(config.file) : cwd;
  const homes = [...paths(cwd, env.ANSIBLE_HOME, "~/.ansible", "/usr/share/ansible"), ...paths(base, written.home)];
  return [
    ...paths(base, written.roles_path, written.collections_path, written.collections_paths),
    ...paths(cwd, env.ANSIBLE_ROLES_PATH, env.ANSIBLE_COLLECTIONS_PATH),
    ...[...homes, etc].flatMap((home) => [join(home, "roles"), join(home, "collections")]),
    ...paths(cwd, env.ANSIBLE_LOCALSCOPE_SYS_PATH).map((path) => join(path, "ansible_collections")),
  ];
}
