/** Which projects the given paths lie in or hold. Each project is indexed apart, so that its names stay its own. */
import { dirname, join } from "node:path";
import { rootOf } from "../../names/link/layout.ts";
import { CONFIG_NAME } from "../../project/ansible_cfg.ts";
import { isRole } from "../../project/discovery.ts";
import { isDirectory, isInside, statOf, upwardsFrom } from "../../project/files.ts";

/** A directory with one of these is a project, whatever is above it. */
const MARKS_OF_A_TOP = [CONFIG_NAME, "roles", "galaxy.yml", ".git"];
const MARKS_OF_CONTENT = [CONFIG_NAME, "roles", "galaxy.yml", "playbooks", "group_vars", "site.yml"];

export interface Selection {
  root: string;
  /** The files and directories in it whose problems are shown. */
  paths: string[];
  /** The tops of other projects under this one. What is in them is judged there. */
  inner: string[];
}

function hasAny(directory: string, names: string[]): boolean {
  return names.some((name) => statOf(join(directory, name)) !== null);
}

/**
 * Without an ansible.cfg, nothing in a folder such as `templates/` or `envs/prod/` shows that it is part of something
 * larger. It then belongs to the project that the command is run in, if it lies there.
 */
function topOf(path: string, cwd: string): string {
  const root = rootOf(isDirectory(path) ? path : dirname(path));
  const here = rootOf(cwd);
  const above = [...upwardsFrom(root)].filter((each) => isInside(each, here));
  const top = above.find((each) => hasAny(each, MARKS_OF_A_TOP)) ?? here;
  return above.filter((each) => isInside(each, top)).findLast((each) => hasAny(each, MARKS_OF_CONTENT)) ?? root;
}

/** An ansible.cfg inside a project often serves only its tests, so there it takes roles of its own to make a project. */
function innerTops(root: string, configs: string[]): string[] {
  const isProject = hasAny(root, MARKS_OF_CONTENT) || isRole(root);
  return configs.map((file) => dirname(file)).filter((directory) =>
    directory !== root && isInside(directory, root) && (!isProject || isDirectory(join(directory, "roles")))
  );
}

/** `configs` are the ansible.cfg files under the paths. */
export function selectionsOf(paths: string[], configs: string[], cwd: string): Selection[] {
  const byRoot = Map.groupBy(paths, (path) => topOf(path, cwd));
  for (const root of byRoot.keys()) {
    const isAsked = (top: string) => paths.some((path) => isInside(top, path));
    for (const top of innerTops(root, configs).filter(isAsked)) byRoot.set(top, [top]);
  }
  const roots = [...byRoot.keys()];
  return [...byRoot].map(([root, paths]) => (
    { root, paths, inner: roots.filter((each) => each !== root && isInside(each, root)) }
  ));
}
