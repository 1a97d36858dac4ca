import assert from "node:assert/strict";
import { parseManifest } from "../../config/manifest.ts";
import { addToManifest } from "./manifest_edit.ts";

const add = (text: string, names = ["x", "on"]) => addToManifest(text, "exports", names)!;
const exportsOf = (text: string) => parseManifest("m", new TextEncoder().encode(text)).exports;

Deno.test("names are inserted, and nothing else moves", () => {
  const forms = {
    "": 'exports:\n  - x\n  - "on"\n',
    "# mine\r\nscope:   isolated": '# mine\r\nscope:   isolated\r\nexports:\r\n  - x\r\n  - "on"\r\n',
    "exports: [ a ]  # why\n": 'exports: [ a, x, "on" ]  # why\n',
    "exports: []\n": 'exports: [x, "on"]\n',
    "exports:\n- a  # why\n\n# next\nlocals: b\n": 'exports:\n- a  # why\n- x\n- "on"\n\n# next\nlocals: b\n',
    "exports:\r    -   a\r": 'exports:\r    -   a\r    -   x\r    -   "on"\r',
  };
  for (const [before, after] of Object.entries(forms)) assert.equal(add(before), after);
});

Deno.test("any other layout keeps its names and comments", () => {
  for (
    const text of [
      "exports: a, b  # why\n",
      "exports:  # why\nscope: private\n",
      "# why\n{scope: private}\n",
      "  scope: private  # why\n",
      "---\n# why\nscope: private\n...\n",
      "---\n# why\n...\n",
      "locals: &both [a]\nexports: *both  # why\n",
    ]
  ) {
    assert.deepEqual(exportsOf(add(text)), [...exportsOf(text), "x", "on"]);
    assert.match(add(text), /# why/);
  }
});

Deno.test("a long list in brackets is broken into lines", () => {
  const names = Array.from({ length: 40 }, (_, index) => `name_${index}`);
  const text = add("exports: [a]\n", names);
  assert.deepEqual(exportsOf(text), ["a", ...names]);
  assert.ok(text.split("\n").every((line) => line.length < 120));
});

Deno.test("a list that another key shares is not widened", () => {
  assert.equal(add("exports: &both [a]\npublic: *both\n"), null);
});
