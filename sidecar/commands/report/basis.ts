/** What a report's count rests on, in sentences. */
import { isForTests } from "../../names/link/layout.ts";
import { printable, quote } from "../../text/printable.ts";
import { nearby, plural } from "../../text/wording.ts";
import { someOf } from "./findings_view.ts";
import type { Survey } from "./survey.ts";
import type { ProjectText } from "./texts.ts";

const ESTIMATE = "This is an estimate: a version 1 trace lacks reads. Record the run again for an exact answer.";
const PATHS_NAMED = 3;

function pathList(paths: string[]): string {
  return someOf(paths.map((path) => path === Deno.cwd() ? "this directory" : nearby(path)), PATHS_NAMED);
}

function inventoriesOf({ index: { project } }: ProjectText): string {
  const given = project.request.inventories;
  const shown = given.map((source) => source.startsWith("/") ? source : `"${printable(source)}"`);
  if (given.length > 0) return `the ${given.length === 1 ? "inventory" : "inventories"} ${pathList(shown)}`;
  const found = [...project.inventories.directories].filter((each) => !isForTests(each, project.layout.root));
  return found.length > 0 ? `the inventories found in ${pathList(found)}` : "no inventory";
}

function recorded({ runs, roles }: Survey): string {
  const counted = roles.map(({ tasks }) => tasks).filter(({ total }) => total !== null);
  const reached = counted.reduce((sum, tasks) => sum + tasks.reached, 0);
  const total = counted.reduce((sum, tasks) => sum + tasks.total!, 0);
  const share = ` that reached ${reached} of ${plural(total, "task")} (${Math.floor(100 * reached / total)}%)`;
  return plural(runs.length, "run") + (total > 0 ? share : "");
}

export function basisOf(survey: Survey): string[] {
  const { runs, texts, roles } = survey;
  const read = texts.map((text) => `the text of ${pathList(text.playbooks)} with ${inventoriesOf(text)}`).join(", ");
  const ofRuns = runs.length > 0 ? recorded(survey) : "no run";
  const lost = new Set(runs.filter(({ files }) => !files).map(({ header }) => header.playbook));
  return [
    texts.length > 0 ? `This rests on ${read}, and on ${ofRuns}.` : `This rests only on ${ofRuns}.`,
    ...[...lost].map((playbook) =>
      `The text of ${quote(playbook)} cannot be found, so for it this holds only for the tasks that were reached.`
    ),
    ...roles.some(({ isEstimated }) => isEstimated) ? [ESTIMATE] : [],
  ];
}
