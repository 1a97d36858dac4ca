import { basename } from "node:path";
import { MANIFEST_NAMES } from "../config/manifest.ts";
import { isInside } from "../project/files.ts";
import { adopt } from "../commands/report/adopt/adoption.ts";
import { isPlaybookFile } from "../commands/inspect/project_of.ts";
import { diffOf } from "../project/edit/diff.ts";
import { saveAll } from "../project/edit/save.ts";
import { UserError } from "../text/errors.ts";
import { surroundings } from "../project/ansible_cfg.ts";
import { surveyJson } from "../commands/report/json_view.ts";
import { predict } from "../commands/report/prediction.ts";
import { Recording } from "../commands/report/recording.ts";
import { reportText, withRelativePaths } from "../commands/report/text_view.ts";
import { type Survey, survey } from "../commands/report/survey.ts";
import { printable, quote } from "../text/printable.ts";
import { progress } from "./progress.ts";
import { paint, print, printJson, warn } from "../text/terminal.ts";
import { cutOffNotice, nearby, plural } from "../text/wording.ts";

const MOST_DIFFS = 20;

interface Options {
  json?: boolean;
  strict?: boolean;
  all?: boolean;
  write?: boolean;
  diff?: boolean;
  inventory?: string[];
  role?: string[];
}

function diffLines(diff: string): string[] {
  return diff.replace(/\r?\n$/, "").split(/\r?\n/).map((line, index) => {
    const text = line.split("\t").map(printable).join("\t");
    if (index < 2) return paint("bold", text);
    return line[0] === "+" ? paint("green", text) : line[0] === "-" ? paint("red", text) : text;
  });
}

/** What `--write` does to the files, as diffs or in one line. */
function editLines(edits: { file: string; diff: string }[], isWritten: boolean, showsDiffs: boolean): string[] {
  if (edits.length === 0) return ["", "Nothing to change."];
  const files = plural(edits.length, "file");
  const outcome = isWritten ? `Wrote ${files}` : `--write would write ${files}`;
  if (showsDiffs) return ["", ...edits.flatMap(({ diff }) => diffLines(diff)), "", `${outcome}.`];
  const others = edits.map(({ file }) => file).filter((file) => !MANIFEST_NAMES.includes(basename(file)));
  const manifests = edits.length - others.length;
  const kinds = [...manifests > 0 ? [plural(manifests, "manifest")] : [], ...others.map(nearby)];
  return ["", `${outcome}: ${kinds.join(" and ")}. With --diff in place of --write, each change is shown first.`];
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
  // `patch` takes no path that leads upwards, so below the top of the project the paths start there.
  const base = surveyed.texts.find(({ top }) => !isInside(top, around.cwd))?.top ?? around.cwd;
  const changes = adoption?.drafts.map((draft) => ({ file: draft.path, diff: diffOf(draft, base) }));
  // These come first, so that they hold even if the output is cut short.
  if (write) saveAll(adoption!.drafts);
  if (strict && surveyed.findings.length > 0) Deno.exitCode = 1;
  const shorten = (text: string) => withRelativePaths(text, surveyed, around.cwd);
  try {
    if (json) {
      printJson({ ...surveyJson(surveyed), ...adoption && { changes, written: write, warnings: adoption.warnings } });
    } else {
      const { lines, isBrief } = reportText(surveyed, all);
      const showsDiffs = diff || all || (!isBrief && (changes?.length ?? 0) <= MOST_DIFFS);
      print(shorten([...lines, ...changes ? editLines(changes, write, showsDiffs) : []].join("\n")));
    }
  } finally {
    for (const text of [...notices(surveyed), ...adoption?.warnings ?? []]) warn(shorten(text));
  }
}
