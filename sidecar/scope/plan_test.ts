import assert from "node:assert/strict";
import { namesOnCycles } from "./plan.ts";

const cyclic = (reads: Record<string, string[]>) =>
  namesOnCycles(Object.entries(reads).map(([name, reads]) => ({ name, reads })));

Deno.test("a self-reference and a swap are cycles", () => {
  assert.deepEqual(cyclic({ n: ["n"], a: ["b"], b: ["a"] }), ["n", "a", "b"]);
});

Deno.test("what only leads into a cycle, or joins up again, is on none", () => {
  assert.deepEqual(cyclic({ label: ["n"], n: ["n"], top: ["left", "right"], left: ["end"], right: ["end"] }), ["n"]);
});
