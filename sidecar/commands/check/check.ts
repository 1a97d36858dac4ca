/** Reads a project, with no run, for faults in its variables, manifests and settings. */
import { dirname, join, resolve } from "node:path";
import type { Project } from "../../names/project.ts";
import { SourceFile } from "../../names/source_file.ts";
import { messageOf, UserError } from "../../text/errors.ts";
import { findConfig, searchPaths, type Surroundings } from "../../project/ansible_cfg.ts";
import { isInside, realPath, statOf } from "../../project/files.ts";
import { type Ini, parseIni } from "../../project/ini.ts";
import { readTextFile } from "../../project/text_file.ts";
import { quote } from "../../text/printable.ts";
import { findUnder, type Found, roleOf } from "../../project/discovery.ts";
import { distinctGaps, type ToldGap } from "./gaps.ts";
import { ignoredBy } from "./ignored.ts";
import { Noqa } from "./noqa.ts";
import { byPlace, type Problem, problemsOf } from "./problem.ts";
import { checkProject } from "./project_check.ts";
import { selectionsOf } from "./projects.ts";
import { checkRole, manifestsOf } from "./role_check.ts";
import { KnownRoles } from "./role_text.ts";
import { checkConfig, checkEnvironment } from "./settings_check.ts";
import { checkSwitchedOn } from "./switched_off.ts";

export interface Checked {
  problems: Problem[];
  gaps: ToldGap[];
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

/** The faults in what the project tells localscope, in its settings and in its roles' manifests. */
function checkDeclarations({ roles, configs }: Found, projects: Project[], around: Surroundings): Problem[] {
  const active = findConfig(around);
  const searched = new Map<string, string[]>();
  const rolesUnder = (directory: string) => {
    if (!searched.has(directory)) searched.set(directory, findUnder(directory).roles);
    return searched.get(directory)!;
  };
  const knownTo = (config: { file: string; ini: Ini } | null) => {
    const isOwn = config && !(active?.isShared && active.file === config.file);
    const directories = [isOwn ? dirname(config.file) : around.cwd, ...searchPaths(config, around)];
    return new KnownRoles(() => [...roles, ...directories.flatMap(rolesUnder)], (path) => projectOf(path, projects));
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
      problems.push(problemsOf("settings").error({ file, line: 1 }, messageOf(fault)));
    }
  }
  problems.push(...checkEnvironment(around.env, known));
  for (const role of roles) problems.push(...checkRole(known.text(role)));
  return problems;
}

/** The innermost project that holds the path. For what is outside them all, as an installed role is, the first. */
function projectOf(path: string, projects: Project[]): Project {
  const holding = projects.filter(({ layout }) => isInside(path, layout.root));
  return holding.sort((a, b) => b.layout.root.length - a.layout.root.length)[0] ?? projects[0]!;
}

/** An error is never silenced, since a run would stop on it all the same. */
function isSilenced(problem: Problem, projects: Project[]): boolean {
  const { severity, rule, file, line } = problem;
  if (severity === "error") return false;
  const { settings, layout } = projectOf(file, projects);
  if (ignoredBy(settings.checkIgnore, layout.root)(problem)) return true;
  return rule === "manifest" && new Noqa(SourceFile.read(file)).silencesLine(rule, line!);
}

export function check(paths: string[], around: Surroundings, inventories: string[] = []): Checked {
  const found = gather(paths, around);
  const { roles, configs } = found;
  const given = (paths.length > 0 ? paths : ["."]).map((path) => resolve(around.cwd, path));
  const outcomes = selectionsOf(given, configs, around.cwd).map((each) => checkProject(each, inventories, around));
  const projects = outcomes.map(({ index }) => index.project);
  const ofSwitches = outcomes.flatMap(({ index }) => {
    const { layout, settings } = index.project;
    const isWhole = given.some((path) => isInside(layout.root, path));
    const isShown = (file: string) => isWhole || configs.includes(file) || roles.some((role) => isInside(file, role));
    const isIgnored = ignoredBy(settings.checkIgnore, layout.root);
    return checkSwitchedOn(index, around, isShown).filter((each) => !isIgnored(each));
  });
  const ofDeclarations = checkDeclarations(found, projects, around).filter((each) => !isSilenced(each, projects));
  const faulty = new Set(ofDeclarations.filter(({ severity }) => severity === "error").map(({ file }) => file));
  const ofText = outcomes.flatMap(({ problems }) => problems).filter(({ file }) => !faulty.has(file));
  // Two projects may share a file, as they do an inventory that is given with `-i`.
  const same = Map.groupBy(
    [...ofSwitches, ...ofText],
    ({ file, line, column, rule, name }) => [file, line, column, rule, name].join(" "),
  );
  return {
    problems: [...ofDeclarations, ...same.values().map(([first]) => first!)].sort(byPlace),
    gaps: distinctGaps(outcomes.flatMap(({ gaps }) => gaps)),
    checked: { roles: roles.length, manifests: roles.flatMap(manifestsOf).length, configs: configs.length },
  };
}
