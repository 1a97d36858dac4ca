import assert from "node:assert/strict";
import { Shim } from "../testing/shim.ts";

Deno.test("an export goes one caller up, and on only if that caller exports it too", () => {
  const shim = new Shim({ exports: "outer:both" });
  const outer = shim.call("outer", null, { manifest: "" });
  const inner = shim.call("inner", outer, { manifest: "exports: ['b*', one]" });
  for (const name of ["kept", "one", "both"]) shim.set(inner, name, "1");
  assert.deepEqual(["kept", "one", "both"].map((name) => shim.read(outer, name)), [undefined, "1", "1"]);
  assert.deepEqual(shim.hostWide(), { both: "1" });
});

Deno.test("cacheable, delegated and ansible_ names leave, unless listed under locals", () => {
  const shim = new Shim();
  const app = shim.call("app", null, { manifest: "locals: [ansible_user]" });
  shim.set(app, "cached", "1", "cacheable");
  shim.set(app, "delegated", "2", "delegated");
  shim.set(app, "ansible_port", "3");
  shim.set(app, "ansible_user", "4");
  assert.deepEqual(shim.hostWide(), { cached: "1", delegated: "2", ansible_port: "3" });
  assert.equal(shim.read(app, "ansible_user"), "4");
});

Deno.test("a cacheable fact replaces the frame's own and beats its argument", () => {
  const shim = new Shim();
  const app = shim.call("app", null, { manifest: "", vars: { x: "argument" } });
  shim.set(app, "x", "own");
  shim.set(app, "x", "cached", "cacheable");
  assert.equal(shim.read(app, "x"), "cached");
});

Deno.test("set binds in the call at any level, and on the host outside a role", () => {
  const shim = new Shim();
  shim.set(null, "local", "of the host", "set");
  const outer = shim.call("outer", null);
  shim.set(outer, "local", "of outer", "set");
  const inner = shim.call("inner", outer);
  assert.equal(shim.read(inner, "local"), "of outer");
  shim.set(inner, "local", "of inner", "set");
  assert.deepEqual([inner, outer, null].map((site) => shim.read(site, "local")), [
    "of inner",
    "of outer",
    "of the host",
  ]);
});

Deno.test("set_fact of local is host-wide only where no call has a local", () => {
  const shim = new Shim();
  shim.set(shim.call("plain", null), "local", "as stock");
  shim.set(shim.call("plain", shim.call("shared", null, { scope: "shared" })), "local", "in the call");
  assert.deepEqual(shim.hostWide(), { local: "as stock" });
});

Deno.test("a run_once write reaches each host's frame", () => {
  const shim = new Shim();
  const app = shim.call("app", null, { manifest: "" });
  shim.enter(app, {}, "h2");
  shim.set(app, "x", "1", "register", ["h1", "h2"]);
  assert.deepEqual([shim.read(app, "x", "h2"), shim.hostWide("h2")], ["1", {}]);
});
