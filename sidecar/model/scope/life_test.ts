import assert from "node:assert/strict";
import type { CallKeyword, Step } from "../../protocol/mod.ts";
import { type Keywords, Shim } from "../../testing/shim.ts";

/** Makes a call that has the keywords of `values`, again for as long as it is retried. */
function live(values: Keywords, how: "completed" | "caught" | "abandoned" = "completed") {
  const shim = new Shim();
  const keywords = Object.keys(values).filter((name) => name !== "returns") as CallKeyword[];
  const manifest = "returns" in values ? "returns: {dsn: {type: str}}" : "";
  const site = shim.declare("app", null, { kind: "function", manifest, keywords });
  const steps: Step[] = [];
  do {
    shim.enter(site);
    shim.result(site, { changed: true, status: how === "completed" ? "ok" : "failed" });
    steps.push(shim.finish(site, { how }, values));
  } while (steps.at(-1)!.step === "retry" && steps.length < 10);
  const last = steps.at(-1)!;
  assert.ok(last.step === "leave");
  return { ...last, steps, evaluated: shim.evaluated };
}

Deno.test("a call with no keywords leaves with its tasks' states, and is not shown as a task", () => {
  const { changed, failed, reported, evaluated } = live({});
  assert.deepEqual([changed, failed, reported, evaluated], [true, false, false, []]);
});

Deno.test("the keywords are evaluated in Ansible's order", () => {
  const values = { break_when: false, until: true, retries: 1, failed_when: true, changed_when: false, returns: true };
  assert.deepEqual(live(values).evaluated, [...Object.keys(values).reverse(), "ignore_errors"]);
});

Deno.test("changed_when and failed_when replace the states", () => {
  assert.partialDeepStrictEqual(live({ changed_when: false }), { changed: false, reported: true });
  assert.partialDeepStrictEqual(live({ failed_when: false }, "caught"), { failed: false, caught: true });
  assert.match(live({ failed_when: true }).message!, /"failed_when" holds for the role "app"/);
  assert.partialDeepStrictEqual(live({ failed_when: true }, "caught"), { failed: true, message: null });
});

Deno.test("until retries three times unless told otherwise, and then fails", () => {
  const { steps, failed, message } = live({ until: false, delay: 2 });
  const retries = steps.flatMap((step) => step.step === "retry" ? [[step.attempt, step.retries, step.delay]] : []);
  assert.deepEqual([retries, failed], [[[1, 3, 2], [2, 3, 2], [3, 3, 2]], true]);
  assert.match(message!, /"until" does not hold for the role "app" after 4 attempts/);
  assert.equal(live({ until: false, retries: 1 }).steps.length, 2);
  assert.equal(live({ until: true }).steps.length, 1);
});

Deno.test("retries alone repeats only a failure, and zero retries leave until unread", () => {
  assert.deepEqual([live({ retries: 2 }, "caught").steps.length, live({ retries: 2 }).steps.length], [3, 1]);
  const { failed, evaluated } = live({ retries: 0, until: false });
  assert.deepEqual([failed, evaluated], [false, ["retries"]]);
});

Deno.test("a negative delay is one second, as on stock", () => {
  assert.partialDeepStrictEqual(live({ until: false, delay: -5 }).steps[0], { step: "retry", delay: 1 });
});

Deno.test("ignore_errors is asked once, after the last attempt", () => {
  const { failed, ignored, evaluated } = live({ retries: 1, ignore_errors: true }, "caught");
  assert.deepEqual([failed, ignored], [true, true]);
  assert.deepEqual(evaluated, ["retries", "delay", "retries", "ignore_errors"]);
});

Deno.test("a keyword that cannot be evaluated fails the call, and ends the judging", () => {
  const { failed, message, evaluated } = live({ changed_when: new Error("no x"), until: false });
  assert.deepEqual([failed, evaluated], [true, ["changed_when", "ignore_errors"]]);
  assert.match(message!, /Cannot evaluate "changed_when" for the role "app" at play.yml:\d+: no x/);
});

Deno.test("returns is checked only for a call that has completed", () => {
  const returns = new Error("dsn is missing");
  assert.partialDeepStrictEqual(live({ returns }), { failed: true, message: "dsn is missing" });
  assert.deepEqual(live({ returns }, "caught").evaluated, ["ignore_errors"]);
});

Deno.test("nothing is evaluated for a call that is abandoned, skipped or left out by tags", () => {
  const { failed, reported, evaluated } = live({ failed_when: false, returns: true }, "abandoned");
  assert.deepEqual([failed, reported, evaluated], [true, false, []]);
  for (const condition of ["false", "filtered"] as const) {
    const shim = new Shim();
    const site = shim.declare("app", null, { manifest: "returns: {dsn: {required: true}}", keywords: ["until"] });
    const expected = { step: "leave", failed: false, reported: condition === "false" };
    assert.partialDeepStrictEqual(shim.enter(site, { condition }), expected);
    assert.deepEqual(shim.evaluated, []);
  }
});

Deno.test("a refused call is not retried, though its failure can be ignored", () => {
  const shim = new Shim();
  const site = shim.declare("app", null, { kind: "function", keywords: ["until", "ignore_errors"] });
  const step = shim.enter(site, { condition: "failed", conditionError: "no x" }, { ignore_errors: true });
  assert.ok(step.step === "leave");
  assert.deepEqual([step.failed, step.ignored, shim.evaluated], [true, true, ["ignore_errors"]]);
  assert.match(step.message!, /Cannot decide "when" for the role "app".*no x/);
});
