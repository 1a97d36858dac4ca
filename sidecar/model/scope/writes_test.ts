import assert from "node:assert/strict";
import { PRIVATE, Shim } from "../../testing/shim.ts";

Deno.test("an export goes one caller up, and on only if that caller exports it too", () => {
  const shim = new Shim({ exports: "outer:both" });
  const outer = shim.call("outer", null, PRIVATE);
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
  const app = shim.call("app", null, PRIVATE);
  shim.task(app, "h2");
  shim.set(app, "x", "1", "register", { hosts: ["h1", "h2"] });
  assert.deepEqual([shim.read(app, "x", "h2"), shim.hostWide("h2")], ["1", {}]);
});

Deno.test("an exported name is one variable, whoever writes it last", () => {
  const shim = new Shim();
  const app = shim.call("app", null, { manifest: "exports: [x]", vars: { x: "argument" } });
  shim.set(app, "x", "own");
  shim.set(shim.call("plain", app), "x", "the callee's");
  assert.equal(shim.read(app, "x"), "the callee's");
  shim.result(null, { host: "h2", writes: [shim.write("x", "delegated", "delegated")] });
  assert.deepEqual([shim.read(app, "x"), shim.hostWide()], ["delegated", { x: "delegated" }]);
});

Deno.test("include_vars overrides a role's vars, and never an argument or a fact", () => {
  const shim = new Shim();
  shim.set(null, "ofHost", "fact");
  const app = shim.call("app", null, { ...PRIVATE, vars: { passed: "argument" }, roleVars: { own: "var" } });
  shim.set(app, "ofFrame", "fact");
  const names = ["ofHost", "ofFrame", "passed", "own"];
  for (const name of names) shim.set(app, name, "loaded", "include_vars");
  assert.deepEqual(names.map((name) => shim.read(app, name)), ["fact", "fact", "argument", "loaded"]);
  assert.equal(shim.read(null, "own"), undefined);
});

Deno.test("include_defaults outranks only defaults, and lasts for the role's call", () => {
  const shim = new Shim();
  const options = { defaults: { a: "default" }, roleVars: { b: "var" }, vars: { c: "argument" } };
  const app = shim.call("app", null, options);
  const file = shim.call("os.yml", app, { kind: "tasks" });
  for (const name of "abc") shim.set(file, name, "loaded", "include_defaults");
  shim.task(app);
  assert.deepEqual([..."abc"].map((name) => shim.read(app, name)), ["loaded", "var", "argument"]);
  assert.equal(shim.read(shim.call("app", null, options), "a"), "default");
});

Deno.test("an exported template is settled at the call's end, unless it has been replaced", () => {
  const shim = new Shim();
  const app = shim.call("app", null, { manifest: "exports: [lazy, replaced, literal]" });
  for (const name of ["lazy", "replaced", "kept"]) shim.set(app, name, "{{ own }}", "include_vars", { lazy: true });
  for (const name of ["replaced", "literal"]) shim.set(app, name, "1", "include_vars");
  const settled = () => shim.effects.flatMap((effect) => effect.do === "settle" ? [effect.name] : []);
  assert.deepEqual(settled(), []);
  shim.finish(app);
  assert.deepEqual(settled(), ["lazy"]);
});

Deno.test("skipped_register: keep spares only a result of the same call", () => {
  const shim = new Shim();
  const options = { manifest: "{skipped_register: keep, exports: [r]}" };
  const skipIn = (site: Parameters<Shim["read"]>[0]) => {
    shim.set(site, "r", "skipped", "register", { skipped: true });
    return shim.read(site, "r");
  };
  const first = shim.call("app", null, options);
  shim.set(first, "r", "ran", "register");
  assert.equal(skipIn(first), "ran");
  assert.equal(skipIn(shim.call("app", null, options)), "skipped");
  const other = shim.call("other", null, PRIVATE);
  shim.set(other, "r", "ran", "register");
  assert.equal(skipIn(other), "skipped");
});

Deno.test("unset removes by name or glob, and shows what was hidden", () => {
  const shim = new Shim();
  const app = shim.call("app", null, { ...PRIVATE, vars: { tmp_a: "argument" }, defaults: { tmp_b: "default" } });
  const names = ["tmp_a", "tmp_b", "named", "other"];
  for (const name of names) shim.set(app, name, "fact");
  shim.unset(app, "tmp_*", "named", "absent");
  assert.deepEqual(names.map((name) => shim.read(app, name)), ["argument", "default", undefined, "fact"]);
  assert.deepEqual(shim.recorded("unset").map(({ name }) => name), ["tmp_a", "tmp_b", "named"]);
});

Deno.test("a private role unsets only what it could write, and a plain one acts on the host", () => {
  const shim = new Shim();
  for (const name of ["exported", "foreign"]) shim.set(null, name, "1");
  const app = shim.call("app", null, { manifest: "exports: [exported]" });
  shim.unset(app, "*");
  assert.deepEqual(shim.hostWide(), { foreign: "1" });
  assert.deepEqual(shim.recorded("unset").map(({ name }) => name), ["exported"]);
  shim.unset(shim.call("plain", app), "*");
  assert.deepEqual(shim.hostWide(), {});
});

Deno.test("unset of a cacheable fact clears the cache too", () => {
  const shim = new Shim();
  shim.set(null, "cached", "1", "cacheable");
  shim.set(null, "other", "1");
  shim.unset(null, "*");
  const removed = shim.effects.flatMap((effect) => effect.do === "remove" ? [[effect.name, effect.cached]] : []);
  assert.deepEqual(removed, [["cached", true], ["other", false]]);
});
