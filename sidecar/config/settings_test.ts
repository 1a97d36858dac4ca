import assert from "node:assert/strict";
import { checkSpelling, parseSettings } from "./settings.ts";

Deno.test("the defaults", () => {
  assert.deepEqual(parseSettings({}), { private: [], isolated: [], exports: [], maxDepth: 40, inline: true });
});

Deno.test("a list reads the same however it is written", () => {
  for (const text of ["a, b.*", "a b.*", "\na\nb.*,", '["a", "b.*"]', "'a,b.*'", "- a\n- b.*"]) {
    assert.deepEqual(parseSettings({ private: text }).private, [/^a$/su, /^b\..*$/su]);
  }
});

Deno.test("an export without a role is every role's", () => {
  assert.deepEqual(parseSettings({ exports: "x, java:y" }).exports, [
    { role: /^.*$/su, name: /^x$/su },
    { role: /^java$/su, name: /^y$/su },
  ]);
});

Deno.test("a bad value is refused by name", () => {
  const bad = {
    max_depth: ["0", "201", "4.5", "many"],
    inline: ["maybe"],
    private: ["a # why", "a;b", "x[z-a]"],
    exports: ["a:b:c", "role:"],
  };
  for (const [key, values] of Object.entries(bad)) {
    for (const value of values) assert.throws(() => parseSettings({ [key]: value }), new RegExp(`setting "${key}"`));
  }
});

Deno.test("a misspelt section, key or variable is refused, and others' are let be", () => {
  const check = (written: object) => checkSpelling({ file: "f", sections: [], keys: [], environment: [], ...written });
  assert.throws(() => check({ sections: ["LocalScope"] }), /Write it as \[localscope\]/);
  assert.throws(() => check({ keys: ["max-depth"] }), /Did you mean "max_depth"/);
  assert.throws(() => check({ environment: ["LOCALSCOPE_EXPORT"] }), /Did you mean LOCALSCOPE_EXPORTS/);
  assert.doesNotThrow(() => check({ sections: ["defaults"], environment: ["LOCALSCOPE_CHECKOUT"] }));
});
