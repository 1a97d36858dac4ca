import assert from "node:assert/strict";
import type { Outline } from "../../protocol/mod.ts";
import { mergeEdits } from "./merge.ts";

function outline(value: object): Outline[] {
  return Object.entries(value).map(([key, item]) => ({ key, keys: typeof item === "object" ? outline(item) : null }));
}

const edits = (base: object, updates: object, recursive: boolean, ...unset: string[]) =>
  mergeEdits(outline(base), outline(updates), recursive, unset).map((edit) => `${edit.do} ${edit.path.join("/")}`);

Deno.test("a merge goes deep only when asked, and only where both sides hold a mapping", () => {
  const base = { a: { x: 1 }, b: 1, c: {} };
  const updates = { a: { y: 1 }, b: { z: 1 }, c: 1 };
  assert.deepEqual(edits(base, updates, false), ["put a", "put b", "put c"]);
  assert.deepEqual(edits(base, updates, true), ["put a/y", "put b", "put c"]);
});

Deno.test("unset comes after the updates, and passes over what is absent", () => {
  assert.deepEqual(edits({ a: 1 }, { b: { x: 1 } }, false, "b.x", "b.x", "a.deeper", "none"), ["put b", "remove b/x"]);
});

Deno.test("a path finds a key that is a number", () => {
  assert.deepEqual(edits({ ports: { "\x0080": 1 } }, {}, false, "ports.80"), ["remove ports/\x0080"]);
});
