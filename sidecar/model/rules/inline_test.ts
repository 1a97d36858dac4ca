import assert from "node:assert/strict";
import { parseSettings } from "../../config/settings.ts";
import { inlineRules } from "./inline.ts";

const rules = inlineRules(parseSettings({}));
const listed = (list: string[], names: string) => names.split(" ").filter((name) => list.includes(name));

Deno.test("tasks run inline unless the setting says no", () => {
  assert.deepEqual([rules.isOn, inlineRules(parseSettings({ inline: "no" })).isOn], [true, false]);
});

Deno.test("nothing is allowed that changes a value in place", () => {
  const mutating = "append extend insert pop popitem remove clear update setdefault sort reverse add";
  assert.deepEqual(listed(rules.methods, `get ${mutating}`), ["get"]);
});

Deno.test("nothing is allowed that reads files, waits, seeds a generator or loads a plugin", () => {
  assert.deepEqual(listed(rules.actions, "set_fact command template pause add_host"), ["set_fact"]);
  assert.deepEqual(listed(rules.functions, "range lookup query q"), ["range"]);
  assert.deepEqual(listed(rules.filters, "default fileglob realpath random shuffle password_hash"), ["default"]);
  assert.deepEqual(listed(rules.tests, "defined exists file directory link mount"), ["defined"]);
  const waiting = "until retries async_val delegate_to";
  assert.deepEqual(listed(rules.blockingKeywords, `when ${waiting}`), waiting.split(" "));
});
