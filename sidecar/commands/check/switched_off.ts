/** The rule `switched-off`: playbooks call roles that are meant to be scoped, and nothing switches localscope on. */
import { join } from "node:path";
import type { Index } from "../../names/index.ts";
import type { Role } from "../../names/link/role.ts";
import type { Project } from "../../names/project.ts";
import { SourceFile } from "../../names/source_file.ts";
import { SECTION, type Surroundings, variableOf } from "../../project/ansible_cfg.ts";
import { couldBeCalled } from "../../project/discovery.ts";
import { sectionOf } from "../../project/ini.ts";
import { quote } from "../../text/printable.ts";
import { Noqa } from "./noqa.ts";
import { type Place, type Problem, problemsOf } from "./problem.ts";
import { manifestsOf } from "./role_check.ts";
import { FULL_NAME, mayBeSwitchedOn } from "./switches.ts";

const RULE = "switched-off";
const { warning } = problemsOf(RULE);

/** A manifest or a setting that a run without localscope ignores. */
interface Ignored extends Place {
  words: string;
}

function scopingManifests(roles: Role[]): Ignored[] {
  const scoped = roles.filter(({ manifest }) => manifest !== null && manifest.scope !== "plain");
  const files = scoped.map(({ path }) => join(path, "meta", manifestsOf(path)[0]!));
  return files.sort().map((file) => ({ file, line: 1, words: "this manifest" }));
}

function scopingSettings({ settings, environment, config }: Project, roles: Role[]): Ignored[] {
  const scopes = (patterns: readonly string[], { path, manifest }: Role) =>
    manifest === null &&
    patterns.some((pattern) => !pattern.startsWith("!") && couldBeCalled(pattern, path)) &&
    !patterns.some((pattern) => pattern.startsWith("!") && couldBeCalled(pattern.slice(1), path));
  const keys = (["private", "isolated"] as const).filter((key) => roles.some((role) => scopes(settings[key], role)));
  return keys.map((key) => {
    const words = `the setting ${quote(key)}`;
    if (environment.includes(variableOf(key))) return { file: variableOf(key), line: null, words };
    const entry = sectionOf(config!.ini, SECTION)!.entries.find((each) => each.key === key)!;
    return { file: config!.file, line: entry.parts[0]!.line, words };
  });
}

/** There is one warning for a project, at the first of its settings and manifests that `isShown`. */
export function checkSwitchedOn(index: Index, around: Surroundings, isShown: (file: string) => boolean): Problem[] {
  // A role or a collection is run by its users, who switch localscope on in their own projects.
  if (index.project.isLibrary) return [];
  const roles = [...index.rolesInUse];
  const manifests = scopingManifests(roles);
  const ignored = [...scopingSettings(index.project, roles), ...manifests];
  const first = ignored.find(({ file, line }) => line === null || isShown(file));
  if (!first || mayBeSwitchedOn(index, around)) return [];
  if (manifests.some(({ file }) => new Noqa(SourceFile.read(file)).silences(RULE, 0))) return [];
  const message =
    `Nothing in the project or the environment switches localscope on, so Ansible ignores ${first.words}.`;
  return [warning(first, `${message} Add ${FULL_NAME} to "callbacks_enabled" under [defaults] in ansible.cfg.`)];
}
