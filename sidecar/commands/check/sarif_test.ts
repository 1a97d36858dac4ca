import assert from "node:assert/strict";
import { RULE_NAMES } from "../../config/settings_rules.ts";
import { problemsOf } from "./problem.ts";
import { RULES } from "./rules/mod.ts";
import { sarifOf } from "./sarif.ts";

const { error, warning } = problemsOf("settings");

Deno.test("the settings know every rule", () => {
  assert.deepEqual(RULE_NAMES, [...Object.keys(RULES), "manifest", "settings", "switched-off"]);
});

Deno.test("a result has its rule, a relative URI, and only the parts of a region that are known", () => {
  const problems = [
    { ...warning({ file: "/top/my roles/a#1.yml", line: 2 }, "One."), column: 3, rule: "unread" as const },
    warning({ file: "/ansible.cfg", line: 4 }, "Two."),
    error({ file: "LOCALSCOPE_INLINE", line: null }, "Three."),
  ];
  const [run] = sarifOf(problems, ["A note."], "/top").runs;
  const { results, tool, originalUriBaseIds, invocations } = run!;
  const at = (uri: string, region: object) => [{
    physicalLocation: { artifactLocation: { uri, uriBaseId: "%SRCROOT%" }, region },
  }];
  assert.deepEqual(JSON.parse(JSON.stringify(results.map(({ locations }) => locations))), [
    at("my%20roles/a%231.yml", { startLine: 2, startColumn: 3 }),
    at("../ansible.cfg", { startLine: 4 }),
    [{ logicalLocations: [{ name: "LOCALSCOPE_INLINE", kind: "variable" }] }],
  ]);
  assert.deepEqual(results.map(({ level }) => level), ["warning", "warning", "error"]);
  for (const { ruleId, ruleIndex } of results) assert.equal(tool.driver.rules[ruleIndex]!.id, ruleId);
  assert.deepEqual(originalUriBaseIds, { "%SRCROOT%": { uri: "file:///top/" } });
  assert.equal(invocations[0]!.toolExecutionNotifications[0]!.message.text, "A note.");
});
