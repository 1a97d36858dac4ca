/** Reads a project, with no run and no inventory, for faults in what it tells localscope. */
import { dirname, join, resolve } from "node:path";
import { messageOf, UserError } from "../../text/errors.ts";
import { findConfig, searchPaths, type Surroundings } from "../../project/ansible_cfg.ts";
import { realPath, statOf } from "../../project/files.ts";
import { type Ini, parseIni } from "../../project/ini.ts";
import { readTextFile } from "../../project/text_file.ts";
import { quote } from "../../text/printable.ts";
import { findUnder, type Found, roleOf } from "../../project/discovery.ts";
import { error, type Problem } from "./problem.ts";
import { checkRole, manifestsOf } from "./role_check.ts";
import { KnownRoles } from "./role_text.ts";
import { checkConfig, checkEnvironment } from "./settings_check.ts";

export interface Checked {
  problems: Problem[];
  checked: { roles: number; manifests: number; configs: number };
}

function distinct(paths: string[]): string[] {
  return [...Map.groupBy(paths, (path) => realPath(path)).values()].map(([first]) => first!);
}

function gather(paths: string[], around: Surroundings): Found {
  const found: Found = { roles: [], configs: [] };
  for (const written of paths.length > 0 ? paths : ["."]) {
    const path = resolve(around.cwd, written);
    const stat = statOf(path);
    if (!stat) throw new UserError(`Cannot check ${quote(written)}: there is no such file or directory.`);
    const before = found.roles.length;
    if (stat.isDirectory) findUnder(path, found);
    if (!stat.isDirectory && /\.cfg$/.test(path)) found.configs.push(path);
    else if (found.roles.length === before) {
      // A part of a role stands for the role, and a playbook for the roles beside it.
      const role = roleOf(path);
      if (role) found.roles.push(role);
      else if (!stat.isDirectory) findUnder(join(dirname(path), "roles"), found);
    }
  }
  const active = paths.length === 0 && findConfig(around);
  if (active) found.configs.push(active.file);
  return { roles: distinct(found.roles), configs: distinct(found.configs) };
}

export function check(paths: string[], around: Surroundings): Checked {
  const { roles, configs } = gather(paths, around);
  const active = findConfig(around);
  const searched = new Map<string, string[]>();
  const rolesUnder = (directory: string) => {
    if (!searched.has(directory)) searched.set(directory, findUnder(directory).roles);
    return searched.get(directory)!;
  };
  const knownTo = (config: { file: string; ini: Ini } | null) => {
    const isOwn = config && !(active?.isShared && active.file === config.file);
    const directories = [isOwn ? dirname(config.file) : around.cwd, ...searchPaths(config, around)];
    return new KnownRoles(() => [...roles, ...directories.flatMap(rolesUnder)]);
  };
  const problems: Problem[] = [];
  let known = knownTo(null);
  for (const file of configs) {
    try {
      const read = readTextFile(file);
      const ini = parseIni(read.text);
      const itsOwn = knownTo({ file, ini });
      if (file === active?.file) known = itsOwn;
      problems.push(...checkConfig(file, read, ini, itsOwn));
    } catch (fault) {
      if (!(fault instanceof UserError)) throw fault;
      problems.push(error({ file, line: 1 }, messageOf(fault)));
    }
  }
  problems.push(...checkEnvironment(around.env, known));
  for (const role of roles) problems.push(...checkRole(known.text(role)));
  problems.sort((a, b) => a.file === b.file ? (a.line ?? 0) - (b.line ?? 0) : a.file < b.file ? -1 : 1);
  const manifests = roles.flatMap(manifestsOf).length;
  return { problems, checked: { roles: roles.length, manifests, configs: configs.length } };
}
