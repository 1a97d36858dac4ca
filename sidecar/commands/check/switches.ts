/** Whether anything that `check` can see switches localscope on for a project's own playbooks. */
import { basename, join } from "node:path";
import { GUARD_ROLE } from "../../model/scope/policy.ts";
import type { Index } from "../../names/index.ts";
import { isForTests } from "../../names/link/layout.ts";
import { itemsOf, textOf, valueAt, yamlOf } from "../../names/parse/yaml_tree.ts";
import { SourceFile } from "../../names/source_file.ts";
import { CONFIG_NAME, findConfig, type Surroundings } from "../../project/ansible_cfg.ts";
import { filesUnder, isDirectory, isFile } from "../../project/files.ts";
import { parseIni, valuesOf } from "../../project/ini.ts";
import { checkoutOf, upwardsInCheckout } from "../../project/top.ts";

export const FULL_NAME = "localscope.core.localscope";
const NAMES = ["localscope", FULL_NAME];
const VARIABLES = ["ANSIBLE_CALLBACKS_ENABLED", "ANSIBLE_STRATEGY"];
/** The name of a file that may start Ansible or set its environment. Many scripts have no extension. */
const MAY_START_ANSIBLE = /^\.?[^.]+$|\.(sh|bash|py|env|mk|ini|toml|json|nix|service|ya?ml)$/;
/** The project's layout leaves out what is hidden, so these are looked for by name. */
const HIDDEN_STARTERS = [".env", ".envrc", ".gitlab-ci.yml", ".github", ".circleci", ".ci", ".devcontainer"];

/** Ansible splits the list at commas alone, so `localscope # a comment` names no plugin. */
function namesLocalscope(list: string | undefined): boolean {
  return (list ?? "").split(",").some((item) => NAMES.includes(item.replace(/^[\s"']+|[\s"']+$/g, "")));
}

function withoutComments({ text }: SourceFile): string {
  return text.replace(/^[ \t]*#.*/gm, "");
}

function isOnInConfig(path: string): boolean {
  const defaults = valuesOf(parseIni(SourceFile.read(path).text), "defaults");
  return namesLocalscope(defaults.callbacks_enabled) || namesLocalscope(defaults.strategy);
}

/** A strategy that is a template could be any. */
function isOnInPlaybook(file: SourceFile): boolean {
  const plays = file.text.includes("strategy") ? itemsOf(yamlOf(file)) : [];
  const strategies = plays.map((play) => textOf(valueAt(play, "strategy")) ?? "");
  return strategies.some((strategy) => NAMES.includes(strategy) || strategy.includes("{{"));
}

function isOnInScript(path: string): boolean {
  const text = withoutComments(SourceFile.read(path));
  return text.includes("localscope") && VARIABLES.some((variable) => text.includes(variable));
}

function hiddenStartersOf(root: string): string[] {
  const tops = new Set([root, checkoutOf(root) ?? root]);
  const paths = [...tops].flatMap((top) => HIDDEN_STARTERS.map((name) => join(top, name)));
  return paths.flatMap((path) => isDirectory(path) ? [...filesUnder(path)] : [path].filter(isFile));
}

/**
 * Any way that the playbooks might be run counts, since the text does not show which is used. What serves only tests,
 * as a molecule.yml does, does not count: the tests would then be scoped, and the real runs would not.
 */
export function mayBeSwitchedOn(index: Index, around: Surroundings): boolean {
  if (VARIABLES.some((variable) => namesLocalscope(around.env[variable]))) return true;
  const { layout: { root, otherFiles }, playbooks, config } = index.project;
  const isForRealRuns = (path: string) => !isForTests(path, root);
  const files = otherFiles.filter(isForRealRuns);

  const configs = [
    ...[config?.file ?? [], findConfig(around)?.file ?? []].flat(),
    ...upwardsInCheckout(root).map((directory) => join(directory, CONFIG_NAME)).filter(isFile),
    ...files.filter((path) => path.endsWith(".cfg")),
  ];
  if (configs.some(isOnInConfig)) return true;
  if (playbooks.some((file) => isForRealRuns(file.path) && isOnInPlaybook(file))) return true;

  // The guard stops a run without localscope. So a project that has it and works is switched on from outside.
  const hasGuard = (file: SourceFile) => isForRealRuns(file.path) && withoutComments(file).includes(GUARD_ROLE);
  if (index.files.some(hasGuard)) return true;

  const scripts = files.filter((path) => MAY_START_ANSIBLE.test(basename(path)));
  return [...scripts, ...hiddenStartersOf(root)].some(isOnInScript);
}
