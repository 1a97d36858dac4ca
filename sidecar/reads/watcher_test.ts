import assert from "node:assert/strict";
import { PRIVATE, Shim, type Values } from "../testing/shim.ts";

/** A run in which the private role `java` has kept `home` on two hosts. */
function afterJava(settings: Values = {}): Shim {
  const shim = new Shim({ private: "java", ...settings }, { hostCount: 2 });
  const java = shim.declare("java", null);
  for (const host of ["h1", "h2"]) shim.set(java, "home", "/opt", "set_fact", { hosts: [host] });
  return shim;
}

Deno.test("a warning comes once for each name and place, not for each host, and not for what nobody reads", () => {
  const shim = afterJava();
  shim.reads(null, ["other"]);
  assert.equal(shim.said("warning").length, 0);
  for (const host of ["h1", "h2", "h1"]) shim.reads(null, ["home"], { host });
  assert.equal(shim.said("warning").length, 1);
  shim.reads(null, ["home"], { place: "reader.yml:2" });
  assert.equal(shim.said("warning").length, 2);
});

Deno.test("the role whose scope causes the difference decides, not the reader", () => {
  const shim = afterJava({ differences: "ignore" });
  const app = shim.call("app", null, { manifest: "differences: error" });
  assert.equal(shim.ask("judge", shim.readsOf(app, ["home"])).refusal, null);
  shim.reads(app, ["home"]);
  assert.deepEqual([shim.recorded("difference").map(({ told }) => told), shim.said("warning")], [["ignore"], []]);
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
