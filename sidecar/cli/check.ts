import { check as checkProject } from "../commands/check/check.ts";
import { surroundings } from "../project/ansible_cfg.ts";
import { paint, print, printJson } from "../text/terminal.ts";
import { nearby, plural } from "../text/wording.ts";

export function check(paths: string[], { json }: { json?: boolean }): void {
  const { problems, checked } = checkProject(paths, surroundings());
  const errors = problems.filter(({ severity }) => severity === "error").length;
  const warnings = problems.length - errors;
  // Set first, so that it holds even if the output is cut short.
  if (errors > 0) Deno.exitCode = 1;
  if (json) return printJson({ problems, errors, warnings, checked });
  for (const { file, line, severity, message } of problems) {
    const place = nearby(file) + (line === null ? "" : `:${line}`);
    print(`${place}: ${paint(severity === "error" ? "red" : "yellow", severity)}: ${message}`);
  }
  const { roles, manifests, configs } = checked;
  const read = `${plural(roles, "role")}, ${plural(manifests, "manifest")} and ${plural(configs, "ansible.cfg file")}`;
  const outcome = problems.length > 0 ? `${plural(errors, "error")}, ${plural(warnings, "warning")}` : "no problems";
  print(`Checked ${read}: ${outcome}.`);
}
