import { adopt } from "../commands/report/adopt/adoption.ts";
import { isPlaybookFile } from "../commands/inspect/project_of.ts";
import { diffOf } from "../project/edit/diff.ts";
import { saveAll } from "../project/edit/save.ts";
import { UserError } from "../text/errors.ts";
import { surroundings } from "../project/ansible_cfg.ts";
import { findingLines } from "../commands/report/findings_view.ts";
import { surveyJson } from "../commands/report/json_view.ts";
import { predict } from "../commands/report/prediction.ts";
import { Recording } from "../commands/report/recording.ts";
import { roleLines } from "../commands/report/roles_view.ts";
import { type Survey, survey } from "../commands/report/survey.ts";
import { printable, quote } from "../text/printable.ts";
import { progress } from "./progress.ts";
import { paint, print, printJson, warn } from "../text/terminal.ts";
import { cutOffNotice, nearby, plural } from "../text/wording.ts";

interface Options {
  json?: boolean;
  strict?: boolean;
  all?: boolean;
  write?: boolean;
  diff?: boolean;
  inventory?: string[];
  role?: string[];
}

function title({ runs, texts, findings, problems }: Survey): string {
  const recorded = runs.flatMap(({ header, files }) => files?.playbooks ?? header.playbook);
  const list = (paths: string[]) => [...new Set(paths.map(nearby))].join(", ");
  const ofRuns = runs.length === 1 ? `Run ${printable(runs[0]!.header.run)}` : plural(runs.length, "run");
  const subject = runs.length > 0
    ? `${ofRuns} of ${list(recorded)}`
    : `The text of ${list(texts.flatMap(({ playbooks }) => playbooks))}`;
  const count = findings.length + problems.length;
  return `${subject}: ${count > 0 ? plural(count, "finding") : "no findings"}`;
}

function diffLines(diff: string): string[] {
  return diff.replace(/\r?\n$/, "").split(/\r?\n/).map((line, index) => {
    const text = line.split("\t").map(printable).join("\t");
    if (index < 2) return paint("bold", text);
    return line[0] === "+" ? paint("green", text) : line[0] === "-" ? paint("red", text) : text;
  });
}

function changeLines(diffs: string[], isWritten: boolean): string[] {
  if (diffs.length === 0) return ["", "Nothing to change."];
  const files = plural(diffs.length, "file");
  return ["", ...diffs.flatMap(diffLines), "", isWritten ? `Wrote ${files}.` : `--write would write ${files}.`];
}

function notices({ runs }: Survey): string[] {
  return runs.flatMap(({ file, ended, lines, hasReads }) => [
    ...ended ? [] : [(runs.length > 1 ? `${printable(file)}: ` : "") + cutOffNotice(lines)],
    ...hasReads || runs.length === 1 ? [] : [`${quote(file)} is a version 1 trace, which lacks reads.`],
  ]);
}

export async function report(paths: string[], options: Options): Promise<void> {
  const { json, strict, all = false, write = false, diff } = options;
  if (paths.length === 0) {
    throw new UserError("A playbook or a trace is needed, as in: localscope report site.yml");
  }
  if (write && diff) throw new UserError("Cannot take both --write and --diff: --diff only shows what --write does.");
  const playbooks = paths.filter(isPlaybookFile);
  const recordings = [];
  for (const path of paths) if (!playbooks.includes(path)) recordings.push(await Recording.open(path));
  const around = surroundings();
  const request = { recordings, playbooks, inventories: options.inventory ?? [], roles: options.role ?? [] };
  const surveyed = survey(request, around, predict, progress);
  const adoption = write || diff ? adopt(surveyed, around) : null;
  const changes = adoption?.drafts.map((draft) => ({ file: draft.path, diff: diffOf(draft, around.cwd) }));
  // These come first, so that they hold even if the output is cut short.
  if (write) saveAll(adoption!.drafts);
  if (strict && surveyed.findings.length > 0) Deno.exitCode = 1;
  try {
    if (json) {
      printJson({ ...surveyJson(surveyed), ...adoption && { changes, written: write, warnings: adoption.warnings } });
    } else {
      const last = changes ? changeLines(changes.map(({ diff }) => diff), write) : [];
      print([title(surveyed), ...findingLines(surveyed, all), ...roleLines(surveyed.roles, all), ...last].join("\n"));
    }
  } finally {
    for (const text of [...notices(surveyed), ...adoption?.warnings ?? []]) warn(text);
  }
}
