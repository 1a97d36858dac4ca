import assert from "node:assert/strict";
import { PRIVATE, Shim } from "../../testing/shim.ts";

const APP = { ...PRIVATE, place: "play.yml:1" };
const onH2 = { hosts: ["h2"] };
const twoHosts = () => new Shim({}, { hostCount: 2 });

Deno.test("hostvars shows another host's facts of the same call, also after it has left, and no arguments", () => {
  const shim = twoHosts();
  const app = shim.call("app", null, { ...APP, vars: { passed: "1" } });
  shim.set(app, "x", "of h2", "set_fact", onH2);
  shim.task(null, "h2");
  assert.deepEqual([shim.readOf("h2", app, "x"), shim.readOf("h2", app, "passed")], ["of h2", undefined]);
  assert.equal(shim.read(app, "x"), undefined);
});

Deno.test("the frames of a call are dropped once the last host has left it", () => {
  const shim = twoHosts();
  const app = shim.call("app", null, APP);
  const dropped = () => shim.effects.filter((effect) => effect.do === "releasePeers").length;
  shim.task(app, "h2");
  shim.task(null);
  assert.equal(dropped(), 0);
  shim.task(null, "h2");
  assert.equal(dropped(), 1);
});

Deno.test("a later batch sees what an earlier one has set, and a later play does not", () => {
  for (const [play, expected] of [["play", "of h2"], ["another", undefined]]) {
    const shim = twoHosts();
    shim.set(shim.declare("app", null, APP), "x", "of h2", "set_fact", onH2);
    shim.ask("endPlay", {});
    shim.play(play!, 2);
    assert.equal(shim.readOf("h2", shim.call("app", null, APP), "x"), expected);
  }
});

Deno.test("a call that is repeated at one place is paired by its count", () => {
  const shim = twoHosts();
  const values = ["first", "second"];
  for (const value of values) shim.set(shim.declare("app", null, APP), "x", value, "set_fact", onH2);
  assert.deepEqual(values.map(() => shim.readOf("h2", shim.call("app", null, APP), "x")), values);
});

Deno.test("hosts that make a call together are peers, though one has skipped the call before it", () => {
  for (const order of [["h1", "h2"], ["h2", "h1"]]) {
    const shim = twoHosts();
    shim.set(shim.declare("app", null, APP), "x", "first", "set_fact", onH2);
    const second = shim.declare("app", null, APP);
    for (const host of order) shim.task(second, host);
    shim.set(second, "x", "second", "set_fact", onH2);
    assert.equal(shim.readOf("h2", second, "x"), "second");
  }
});

Deno.test("delegate_facts replaces the other host's fact of the same call", () => {
  const shim = twoHosts();
  const app = shim.call("app", null, APP);
  shim.set(app, "x", "own", "set_fact", onH2);
  shim.result(app, { writes: [shim.write("x", "delegated", "delegated", onH2)] });
  assert.deepEqual([shim.read(app, "x", "h2"), shim.readOf("h2", app, "x")], ["delegated", "delegated"]);
});
