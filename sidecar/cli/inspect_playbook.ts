/** `inspect PLAYBOOK`, which answers from the project's text, with no run. */
import { questionOf } from "../commands/inspect/members.ts";
import { NamePattern } from "../commands/inspect/name_pattern.ts";
import { textOfPlaybooks } from "../commands/inspect/project_of.ts";
import { explain } from "../commands/inspect/text/explanation.ts";
import { PlaybookNames } from "../commands/inspect/text/playbook_names.ts";
import { explanationLines } from "../commands/inspect/text/views.ts";
import { memberNotice } from "../commands/inspect/variable_view.ts";
import { surroundings } from "../project/ansible_cfg.ts";
import { UserError } from "../text/errors.ts";
import { printable, quote } from "../text/printable.ts";
import { paint, print, printJson } from "../text/terminal.ts";
import type { InspectOptions } from "./inspect.ts";

const NO_WINNER = "Which one wins depends on the host and the task. Extra vars and facts are not listed. " +
  "A run recorded with LOCALSCOPE_TRACE=FILE shows the winner.";

function requireVariable(playbook: string, options: InspectOptions): string {
  const record = "record a run with LOCALSCOPE_TRACE=FILE, and inspect that file";
  const needsRun = (["host", "follow"] as const).find((name) => name in options);
  if (needsRun) throw new UserError(`Cannot use --${needsRun} with the playbook ${quote(playbook)}: ${record}.`);
  if (options.var !== undefined) return options.var;
  throw new UserError(
    `${quote(playbook)} is a playbook. Name a variable with --var NAME, write its page with --html FILE, or ${record}.`,
  );
}

export function inspectPlaybook(playbook: string, options: InspectOptions): void {
  const variable = requireVariable(playbook, options);
  const pattern = new NamePattern(variable);
  const question = questionOf(variable);
  const names = new PlaybookNames(textOfPlaybooks([playbook], options.inventory ?? [], surroundings()));
  const matches = pattern.isGlob ? pattern.among(names.names) : { names: [question.name], omitted: 0 };
  const explanations = matches.names.map((name) => explain(name, names));
  if (options.json) {
    const answer = pattern.isGlob ? { variables: explanations, omittedVariables: matches.omitted } : explanations[0];
    return printJson({ playbook, variable, ...answer });
  }
  print(`The text of ${printable(playbook)}, with no run`);
  const notice = pattern.isGlob ? null : memberNotice(question);
  if (notice) print(notice);
  for (const explanation of explanations) {
    print(`\n${paint("bold", printable(explanation.explained))}`);
    for (const line of explanationLines(explanation)) print(`  ${line}`);
  }
  const hasDefinitions = explanations.some(({ definitions }) => definitions.length > 0);
  for (const note of [pattern.notice(matches), hasDefinitions && NO_WINNER]) if (note) print(paint("dim", `\n${note}`));
}
