/** Indexes one project whole, and picks the problems that concern the paths that were given. */
import { Index } from "../../names/index.ts";
import { isPlaybook } from "../../names/parse/playbook.ts";
import { yamlOf } from "../../names/parse/yaml_tree.ts";
import { SourceFile } from "../../names/source_file.ts";
import type { Surroundings } from "../../project/ansible_cfg.ts";
import { isFile, isInside, realPath } from "../../project/files.ts";
import type { ToldGap } from "./gaps.ts";
import type { Problem } from "./problem.ts";
import type { Selection } from "./projects.ts";
import { filesRunBy, problemsIn } from "./text_problems.ts";

export interface CheckedProject {
  index: Index;
  problems: Problem[];
  gaps: ToldGap[];
}

function holdsPlays(path: string): boolean {
  const file = isFile(path) ? SourceFile.read(path) : null;
  return file !== null && /hosts|import_playbook/.test(file.text) && isPlaybook(yamlOf(file));
}

/** Whether a real path is one of these, or under one. */
function within(paths: string[]): (path: string) => boolean {
  const real = paths.map((path) => realPath(path));
  return (path) => real.some((each) => path === each || path.startsWith(each.replace(/\/?$/, "/")));
}

export function checkProject(selection: Selection, inventories: string[], around: Surroundings): CheckedProject {
  const { root, paths, inner } = selection;
  const indexWith = (playbooks: string[]) => new Index({ root, playbooks, inventories }, around);
  const playbooks = paths.filter(holdsPlays);
  // A playbook that another imports may count on that one. So it is judged as the whole project uses it, and a second
  // index, in which it runs alone, only tells which files are its own.
  const whole = indexWith([]);
  const alone = playbooks.every((path) => whole.runsOf([path]).length > 0) ? whole : indexWith(playbooks);
  const isFound = within(whole.project.playbooks.map(({ path }) => path));
  const index = playbooks.every((path) => isFound(realPath(path))) ? whole : alone;

  const run = new Set(
    playbooks.length > 0 ? filesRunBy(alone, playbooks).values().map(({ path }) => realPath(path)) : [],
  );
  const [isGiven, isInner] = [within(paths), within(inner)];
  // An inventory that is kept elsewhere is still part of the whole project.
  const isWholeProject = paths.some((path) => isInside(root, path));
  const isShown = (path: string) => run.has(path) || ((isWholeProject || isGiven(path)) && !isInner(path));
  return { index, ...problemsIn(index, new Set(index.files.filter(({ path }) => isShown(realPath(path))))) };
}
