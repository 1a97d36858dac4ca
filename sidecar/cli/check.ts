import { check as checkPaths, type Checked } from "../commands/check/check.ts";
import { notesOn } from "../commands/check/gaps.ts";
import type { Problem } from "../commands/check/problem.ts";
import { sarifOf } from "../commands/check/sarif.ts";
import { surroundings } from "../project/ansible_cfg.ts";
import { UserError } from "../text/errors.ts";
import { printable, quote } from "../text/printable.ts";
import { suggest } from "../text/suggest.ts";
import { paint, print, printJson } from "../text/terminal.ts";
import { nearby, plural } from "../text/wording.ts";

const FORMATS = ["text", "json", "sarif"];

interface Options {
  json?: boolean;
  format?: string;
  strict?: boolean;
  inventory?: string[];
}

function formatOf({ json, format = json ? "json" : "text" }: Options): string {
  if (!FORMATS.includes(format)) throw new UserError(`Unknown format ${quote(format)}. ${suggest(format, FORMATS)}`);
  if (json && format !== "json") throw new UserError(`Cannot print both JSON and ${format}. Leave out --json.`);
  return format;
}

function lineOf({ file, line, column, severity, rule, message }: Problem): string {
  const place = [nearby(file), line, column].filter((part) => part !== null).join(":");
  const label = paint(severity === "error" ? "red" : "yellow", severity);
  return `${place}: ${label}: ${printable(message)} ${paint("dim", `[${rule}]`)}`;
}

function printText({ problems, gaps, checked }: Checked, errors: number, warnings: number): void {
  for (const problem of problems) print(lineOf(problem));
  for (const note of notesOn(gaps)) print(`${paint("cyan", "note")}: ${note}`);
  const { roles, manifests, configs } = checked;
  const read = `${plural(roles, "role")}, ${plural(manifests, "manifest")} and ${plural(configs, "ansible.cfg file")}`;
  const outcome = problems.length > 0 ? `${plural(errors, "error")}, ${plural(warnings, "warning")}` : "no problems";
  print(`Checked ${read}: ${outcome}.`);
}

export function check(paths: string[], options: Options): void {
  const format = formatOf(options);
  const around = surroundings();
  const outcome = checkPaths(paths, around, options.inventory);
  const { problems, gaps, checked } = outcome;
  const errors = problems.filter(({ severity }) => severity === "error").length;
  const warnings = problems.length - errors;
  // Set first, so that it holds even if the output is cut short.
  if (errors > 0 || (options.strict && warnings > 0)) Deno.exitCode = 1;
  if (format === "json") printJson({ problems, errors, warnings, checked, gaps });
  else if (format === "sarif") printJson(sarifOf(problems, notesOn(gaps), around.cwd));
  else printText(outcome, errors, warnings);
}
