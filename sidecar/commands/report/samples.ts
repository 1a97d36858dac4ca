/** For tests: the parts of a survey, with nothing in them but what a test gives. */
import type { RoleReport, Survey } from "./survey.ts";

export function sampleRole(role: string, given: Partial<RoleReport> = {}): RoleReport {
  return {
    ...{ role, names: [role], path: `/${role}`, level: "plain", hasManifest: false, obstacles: [], needs: [] },
    ...{ declared: null, keptBy: null, prefixes: [`${role}_`], isEstimated: false, tasks: { reached: 0, total: 0 } },
    ...given,
  };
}

export function sampleSurvey(given: Partial<Survey>): Survey {
  return {
    ...{ runs: [], texts: [], roles: [], unchosen: 0, findings: [], omittedFindings: 0, unfollowed: [] },
    ...{ problems: [], notes: [], changes: [], caveats: [] },
    ...given,
  };
}
