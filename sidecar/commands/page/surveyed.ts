/** The parts of the page that come from the survey of `report`, so that the two say the same. */
import { nearby, plural } from "../../text/wording.ts";
import { byPlace } from "../check/problem.ts";
import { basisOf } from "../report/basis.ts";
import { canBePrivate } from "../report/roles_view.ts";
import type { Survey } from "../report/survey.ts";
import { withRelativePaths } from "../report/text_view.ts";
import { type PageData, PLAY } from "./data.ts";
import { graphData } from "./graph.ts";
import { Leaning } from "./leaning.ts";
import { readsInText } from "./text_leaning.ts";

type Surveyed = Pick<PageData, "hasText" | "roles" | "arrows" | "verdict" | "problems" | "changes" | "gaps">;

/** `leaning` has what the run read, and gains what the text shows. */
export function surveyedData(survey: Survey, leaning: Leaning): Surveyed {
  const shorten = (text: string) => withRelativePaths(text, survey, Deno.cwd());
  for (const text of survey.texts) readsInText(text, (read) => leaning.addFromText(read));
  // A trace without reads gives only estimates, which the page leaves to `report`.
  const roles = survey.roles.filter(({ isEstimated }) => !isEstimated);
  const count = `${roles.filter(canBePrivate).length} of ${plural(roles.length, "role")}`;
  return {
    hasText: survey.texts.length > 0,
    ...graphData(leaning, roles, shorten),
    verdict: roles.length > 0 ? shorten(`${count} can be private. ${basisOf({ ...survey, roles })[0]}`) : "",
    problems: survey.problems.toSorted(byPlace).map(({ rule, file, line, column, message }) => (
      { rule, place: [nearby(file), line, column].filter(Boolean).join(":"), text: shorten(message) }
    )),
    changes: survey.changes.map(({ kind, role, place, text }) => (
      { kind, role: role ?? PLAY, place: nearby(place), text: shorten(text) }
    )),
    gaps: [...survey.caveats, ...survey.notes.map((text) => ({ place: "", text }))]
      .map(({ place, text }) => ({ place: nearby(place), text: shorten(text) })),
  };
}

/** The page of a playbook that has not been run. */
export function playbookData(playbook: string, survey: Survey): PageData {
  return {
    ...{ playbook, recorded: null, duration: 0, caveats: [], hasReads: false, notices: [] },
    ...{ hosts: [], groups: [], calls: [], details: [], variables: [], readers: [] },
    ...surveyedData(survey, new Leaning()),
  };
}
