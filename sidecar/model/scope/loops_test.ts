import assert from "node:assert/strict";
import type { Verdict } from "./life.ts";
import { Loops } from "./loops.ts";

const OK: Verdict = { changed: false, failed: false, message: null };
const turn = (loop: number, count: number) => ({ loop, count, isLooped: true });

/** What follows each of these passes, in a loop of three. */
function after(...passes: Partial<Verdict>[]) {
  const loops = new Loops();
  return passes.map((pass) => loops.afterPass(turn(1, 3), { ...OK, ...pass }));
}

Deno.test("a loop has its result after the last pass, and is changed if any pass was", () => {
  assert.deepEqual(after({ changed: true }, {}, {}), [null, null, { changed: true, failed: false }]);
});

Deno.test("a failure or break_when ends the loop, and an ignored failure only marks it", () => {
  assert.deepEqual(after({}, { failed: true }), [null, { changed: false, failed: true }]);
  assert.deepEqual(after({ breaksLoop: true }), [{ changed: false, failed: false }]);
  assert.deepEqual(after({ failed: true, ignored: true }, {}, {}), [null, null, { changed: false, failed: true }]);
});

Deno.test("a loop inside a pass is counted apart, and a call with no loop has no such result", () => {
  const loops = new Loops();
  assert.equal(loops.afterPass(turn(1, 2), { ...OK, changed: true }), null);
  assert.deepEqual(loops.afterPass(turn(2, 1), OK), { changed: false, failed: false });
  assert.equal(loops.afterPass({ ...turn(3, 1), isLooped: false }, OK), null);
  assert.deepEqual(loops.afterPass(turn(1, 2), OK), { changed: true, failed: false });
});
