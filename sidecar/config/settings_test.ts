import assert from "node:assert/strict";
import { checkSpelling, listsRole, parseSettings } from "./settings.ts";

Deno.test("the defaults", () => {
  assert.deepEqual(parseSettings({}), {
    private: [],
    isolated: [],
    exports: [],
    public: [],
    inherits: [],
    differences: null,
    traceValues: "safe",
    maxDepth: 40,
    inline: true,
    checkIgnore: [],
  });
});

Deno.test("a list reads the same however it is written", () => {
  for (const text of ["a, b.*", "a b.*", "\na\nb.*,", '["a", "b.*"]', "'a,b.*'", "- a\n- b.*"]) {
    assert.deepEqual(parseSettings({ private: text }).private, ["a", "b.*"]);
  }
});

Deno.test("an export without a role is every role's", () => {
  assert.deepEqual(parseSettings({ exports: "x, java:y" }).exports, [
    { role: "*", name: "x" },
    { role: "java", name: "y" },
  ]);
});

Deno.test("a bad value is refused by name", () => {
  const bad = {
    max_depth: ["0", "201", "4.5", "many"],
    inline: ["maybe"],
    private: ["a # why", "a;b", "x[z-a]", "*, ! a"],
    exports: ["a:b:c", "role:"],
    public: ["!a"],
    inherits: [":a"],
    differences: ["warning"],
    trace_values: ["some"],
    check_ignore: ["unraed", "unread:", "vendor_*", "unread:x[z-a]"],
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

Deno.test("a glob with ! leaves its roles out, wherever it stands", () => {
  for (const text of ["*, !legacy_*", "!legacy_* *"]) {
    const listed = (name: string) => listsRole(parseSettings({ private: text }).private, { name, path: `/r/${name}` });
    assert.deepEqual([listed("web"), listed("legacy_db")], [true, false]);
  }
});

Deno.test("a rule to ignore has a glob or stands for all its warnings", () => {
  assert.deepEqual(parseSettings({ check_ignore: "unread:vendor_*,\nnever-loaded" }).checkIgnore, [
    { rule: "unread", pattern: "vendor_*" },
    { rule: "never-loaded", pattern: "*" },
  ]);
  assert.throws(() => parseSettings({ check_ignore: "unraed:a" }), /"unraed" is not a rule. Did you mean "unread"/);
});
