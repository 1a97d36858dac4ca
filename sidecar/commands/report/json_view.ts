/** The output of `report --json`. Released keys stay. */
import { MANIFEST_NAMES } from "../../config/manifest.ts";
import { isFile } from "../../project/files.ts";
import { keepsFacts } from "../../model/scope/call.ts";
import { LIST_KEYS, namesUnder, type RoleReport, type Survey } from "./survey.ts";

export const ESTIMATE = "This is an estimate: a version 1 trace lacks reads. Record the run again for an exact answer.";
export const REACH = "This holds for the tasks that were reached.";

function suggestedManifest(role: RoleReport) {
  if (role.obstacles.length > 0) return { scope: "plain" };
  const lists = LIST_KEYS.map((key) => [key, [...new Set([...role.declared?.[key] ?? [], ...namesUnder(key, role)])]]);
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

export function surveyJson({ runs, findings, omittedFindings, roles, unfollowed }: Survey) {
  const stateOf = (ended: boolean) => ended ? "ended" : "cut off";
  const traces = runs.map(({ file, header: { run, playbook, version }, ended, hasReads }) => (
    { file, run, playbook, version, state: stateOf(ended), hasReads }
  ));
  return {
    run: traces[0]?.run ?? null,
    playbook: traces[0]?.playbook ?? null,
    state: runs.length > 0 ? stateOf(runs.every(({ ended }) => ended)) : null,
    traces,
    findings: findings.map((finding) => ({ ...finding, hosts: [...finding.hosts] })),
    omittedFindings,
    unfollowed,
    manifests: roles.map(roleJson),
    note: runs.every(({ hasReads }) => hasReads) ? REACH : ESTIMATE,
  };
}
