/** The output of `report --json`. Released keys stay. */
import { MANIFEST_NAMES } from "../../config/manifest.ts";
import { isFile } from "../../project/files.ts";
import { keepsFacts } from "../../model/scope/call.ts";
import { nearby } from "../../text/wording.ts";
import { basisOf } from "./basis.ts";
import { listUnder } from "./lists.ts";
import { LIST_KEYS, namesUnder, type RoleReport, type Survey } from "./survey.ts";

function suggestedManifest(role: RoleReport) {
  if (role.obstacles.length > 0) return { scope: "plain" };
  const lists = LIST_KEYS.map((key) => [key, [...new Set([...role.declared?.[key] ?? [], ...listUnder(key, role)])]]);
  return {
    scope: role.level === "isolated" || role.keptBy ? role.level : "private",
    ...Object.fromEntries(lists.filter(([, names]) => names!.length > 0)),
  };
}

function roleJson(role: RoleReport) {
  const files = MANIFEST_NAMES.map((name) => `${role.path}/meta/${name}`);
  return {
    role: role.role,
    file: files.find(isFile) ?? files[0],
    alreadyPrivate: keepsFacts(role.level),
    manifest: suggestedManifest(role),
    defaultsReadElsewhere: namesUnder("public", role),
    path: role.path,
    canBePrivate: role.keptBy ? null : role.obstacles.length === 0,
    needs: role.needs,
    obstacles: role.obstacles,
    tasks: role.tasks,
    estimated: role.isEstimated,
  };
}

export function surveyJson(survey: Survey) {
  const { runs, texts, findings, omittedFindings, roles, unfollowed } = survey;
  const stateOf = (ended: boolean) => ended ? "ended" : "cut off";
  const traces = runs.map(({ file, header: { run, playbook, version }, ended, hasReads, files }) => (
    { file, run, playbook, version, state: stateOf(ended), hasReads, hasText: files !== null }
  ));
  return {
    run: traces[0]?.run ?? null,
    playbook: traces[0]?.playbook ?? texts.flatMap(({ playbooks }) => playbooks).map(nearby).join(" "),
    state: runs.length > 0 ? stateOf(runs.every(({ ended }) => ended)) : null,
    traces,
    texts: texts.map(({ top, playbooks, index }) => ({
      top,
      playbooks,
      inventories: index.project.request.inventories,
    })),
    findings: findings.map((finding) => ({ ...finding, hosts: [...finding.hosts] })),
    omittedFindings,
    problems: survey.problems,
    unfollowed,
    behaviourChanges: survey.changes,
    caveats: survey.caveats,
    manifests: roles.map(roleJson),
    note: basisOf(survey).join(" "),
  };
}
