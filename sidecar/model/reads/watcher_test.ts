import assert from "node:assert/strict";
import { PRIVATE, Shim, type Values } from "../../testing/shim.ts";

/** A run in which the private role `java` has kept `home` on two hosts. */
function afterJava(settings: Values = {}): Shim {
  const shim = new Shim({ private: "java", ...settings }, { hostCount: 2 });
  const java = shim.declare("java", null);
  for (const host of ["h1", "h2"]) shim.set(java, "home", "/opt", "set_fact", { hosts: [host] });
  return shim;
}

Deno.test("one cause gives one warning with all its names, however many hosts and tasks read them", () => {
  const shim = afterJava();
  shim.set(shim.call("java", null, { entryPoint: "more" }), "major", "21");
  shim.reads(null, ["other"]);
  for (const host of ["h1", "h2", "h1"]) shim.reads(null, ["home"], { host });
  shim.reads(null, ["home", "major"], { place: "reader.yml:2" });
  const [warning, ...others] = shim.warnings();
  assert.match(
    warning!,
    /^Scope changes "home", "major" for the task at reader.yml:1 and 1 more.*java:home, java:major"/,
  );
  shim.play("next");
  shim.reads(null, ["home"], { place: "reader.yml:3" });
  assert.deepEqual([others, shim.warnings().length], [[], 1]);
});

Deno.test("a warning does not wait for the end of the play once a task has failed", () => {
  const shim = afterJava();
  shim.reads(null, ["home"]);
  assert.equal(shim.said("warning").length, 0);
  shim.result(null, { status: "failed" });
  assert.equal(shim.said("warning").length, 1);
});

Deno.test("the role whose scope causes the difference decides, not the reader", () => {
  const shim = afterJava({ differences: "ignore" });
  const app = shim.call("app", null, { manifest: "differences: error" });
  assert.equal(shim.ask("judge", shim.readsOf(app, ["home"])).refusal, null);
  shim.reads(app, ["home"]);
  assert.deepEqual([shim.recorded("difference").map(({ told }) => told), shim.warnings()], [["ignore"], []]);
});

Deno.test("error refuses the read on every host, and asking records nothing", () => {
  const shim = afterJava({ differences: "error" });
  for (const host of ["h1", "h2"]) {
    assert.match(shim.ask("judge", shim.readsOf(null, ["home"], { host })).refusal!, /Scope changes "home"/);
  }
  assert.deepEqual([shim.recorded("read"), shim.recorded("difference")], [[], []]);
});

Deno.test("no keyword of a call excuses an error, in its tasks or in its when", () => {
  const shim = afterJava({ differences: "error" });
  const declare = () => shim.declare("app", null, { kind: "function", keywords: ["ignore_errors", "failed_when"] });
  const app = declare();
  shim.reads(app, ["home"]);
  const steps = [
    shim.finish(app, { how: "caught" }, { ignore_errors: true }),
    shim.enter(declare(), { conditionReads: [{ name: "home" }] }, { ignore_errors: true }),
  ];
  for (const step of steps) assert.partialDeepStrictEqual(step, { step: "leave", failed: true, ignored: false });
});

Deno.test("reads are followed only once a trace or a role needs them", () => {
  const watches = (shim: Shim) => shim.effects.flatMap((effect) => effect.do === "watch" ? [effect.watch] : []);
  assert.deepEqual(watches(new Shim()), ["on"]);
  const shim = new Shim({ private: "java" }, { tracing: false });
  shim.declare("plain", null);
  shim.declare("willing", null, PRIVATE);
  assert.deepEqual(watches(shim), []);
  shim.declare("java", null);
  shim.declare("strict", null, { manifest: "differences: error" });
  shim.declare("java", null);
  assert.deepEqual(watches(shim), ["on", "strict"]);
});
