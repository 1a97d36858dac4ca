import assert from "node:assert/strict";
import { parseSettings } from "../../config/settings.ts";
import { parseIni, valuesOf } from "../ini.ts";
import { addToIniList } from "./ini_edit.ts";

const add = (text: string, items = ["x", "y"]) => addToIniList(text, "localscope", "private", items);
const listed = (text: string) => parseSettings(valuesOf(parseIni(text), "localscope")).private;

Deno.test("a section or a key is added where it belongs", () => {
  assert.equal(add(""), "[localscope]\nprivate = x, y\n");
  assert.equal(add("[defaults]\r\nforks = 5"), "[defaults]\r\nforks = 5\r\n\r\n[localscope]\r\nprivate = x, y\r\n");
  assert.equal(
    add("[localscope]\n  exports =\n    a\n\n# about ssh\n[ssh]\n"),
    "[localscope]\n  exports =\n    a\n  private = x, y\n\n# about ssh\n[ssh]\n",
  );
  assert.equal(add("  [localscope]\n  [ssh]\n"), "  [localscope]\n  private = x, y\n  [ssh]\n");
});

Deno.test("a list grows in the form that its author gave it", () => {
  const forms = {
    "private = a ; why": "private = a, x, y ; why",
    "Private: a,": "Private: a, x, y",
    "private =": "private = x, y",
    'private = "a b"': 'private = "a b, x, y"',
    "private = ['a', 'b']": "private = ['a', 'b', x, y]",
    "private = []": "private = [x, y]",
    "private = [\n  a,\n  ]": "private = [\n  a,\n   x, y]",
    "private =\n\ta\n# why\n\n\tb\n# next": "private =\n\ta\n# why\n\n\tb\n\tx\n\ty\n# next",
  };
  for (const [before, after] of Object.entries(forms)) {
    const text = `[localscope]\n${before}\nmax_depth = 3\n`;
    assert.equal(add(text), `[localscope]\n${after}\nmax_depth = 3\n`);
    assert.deepEqual(listed(add(text)), [...listed(text), "x", "y"]);
  }
});

Deno.test("a long list has one item a line", () => {
  const items = Array.from({ length: 30 }, (_, index) => `role_${index}`);
  for (const [text, start] of [["", []], ["[localscope]\nprivate = a", ["a"]]] as const) {
    assert.deepEqual(listed(add(text, items)), [...start, ...items]);
    assert.match(add(text, items), /\n {4}role_0\n {4}role_1\n/);
  }
});
