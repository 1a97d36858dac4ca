/** The outcome of a check as SARIF 2.1.0, which code scanning services and editors read. */
import { relative } from "node:path";
import { pathToFileURL } from "node:url";
import { RULE_NAMES, type RuleName } from "../../config/settings_rules.ts";
import { VERSION } from "../../version.ts";
import type { Problem } from "./problem.ts";
import { RULES } from "./rules/mod.ts";

const BASE = "%SRCROOT%";
const DESCRIPTIONS: Record<RuleName, string> = {
  ...RULES,
  manifest: "A role's manifest cannot be used, or the role's text does not bear it out.",
  settings: "A setting of localscope cannot be used, or it matches nothing.",
  "switched-off": "Playbooks call roles that are meant to be scoped, and nothing switches localscope on.",
};

function ruleOf(id: RuleName) {
  const text = DESCRIPTIONS[id];
  const silencing = `To silence its warnings, list "${id}" or "${id}:GLOB" in the setting check_ignore.`;
  return {
    id,
    shortDescription: { text },
    fullDescription: { text },
    help: { text: `${text} ${silencing}` },
    defaultConfiguration: { level: id === "manifest" || id === "settings" ? "error" : "warning" },
  };
}

function locationOf({ file, line, column }: Problem, base: string) {
  if (line === null) return { logicalLocations: [{ name: file, kind: "variable" }] };
  const uri = relative(base, file).toWellFormed().split("/").map(encodeURIComponent).join("/");
  const region = { startLine: line, startColumn: column ?? undefined };
  return { physicalLocation: { artifactLocation: { uri, uriBaseId: BASE }, region } };
}

/** Files are named from `base`. */
export function sarifOf(problems: Problem[], notes: string[], base: string) {
  const results = problems.map((problem) => ({
    ruleId: problem.rule,
    ruleIndex: RULE_NAMES.indexOf(problem.rule),
    level: problem.severity,
    message: { text: problem.message },
    locations: [locationOf(problem, base)],
  }));
  const toolExecutionNotifications = notes.map((text) => ({ level: "note", message: { text } }));
  return {
    $schema: "https://json.schemastore.org/sarif-2.1.0.json",
    version: "2.1.0",
    runs: [{
      tool: { driver: { name: "localscope", version: VERSION, rules: RULE_NAMES.map(ruleOf) } },
      originalUriBaseIds: { [BASE]: { uri: pathToFileURL(base).href.replace(/\/?$/, "/") } },
      columnKind: "unicodeCodePoints",
      invocations: [{ executionSuccessful: true, toolExecutionNotifications }],
      results,
    }],
  };
}
