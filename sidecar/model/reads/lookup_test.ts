import assert from "node:assert/strict";
import type { Read, RequestOf } from "../../protocol/mod.ts";
import { PRIVATE, Shim, type Site } from "../../testing/shim.ts";

/** The kind of definition that answers a read, and its role. */
function answer(shim: Shim, site: Site | null, read: string | Read, changes: Partial<RequestOf<"reads">> = {}) {
  shim.reads(site, [read], changes);
  const { by } = shim.recorded("read").at(-1)!.reads[0]!;
  return by && [by.kind, by.role ?? []].flat().join(" of ");
}

Deno.test("each definition gives way to the next in the order of precedence", () => {
  const order = ["role defaults", "include_defaults", "group_vars", "play vars", "role vars", "include_vars"];
  order.push("argument", "set_fact", "extra vars");
  // The name `n3` has the definitions up to index 3.
  const from = (kind: string) =>
    Object.fromEntries(order.flatMap((_, index) => index >= order.indexOf(kind) ? [[`n${index}`, kind]] : []));
  const shim = new Shim();
  shim.hostSources({
    group_vars: from("group_vars"),
    "play vars": from("play vars"),
    "extra vars": from("extra vars"),
  });
  const own = { defaults: from("role defaults"), roleVars: from("role vars"), vars: from("argument") };
  const app = shim.call("app", null, { ...PRIVATE, ...own });
  for (const kind of ["set_fact", "include_vars", "include_defaults"] as const) {
    for (const name of Object.keys(from(kind))) shim.set(app, name, kind, kind);
  }
  assert.deepEqual(order.map((_, index) => answer(shim, app, `n${index}`)?.replace(" of app", "")), order);
});

Deno.test("an answer has the place of its definition, and an undefined name has none", () => {
  const shim = new Shim();
  shim.reads(shim.call("app", null, { defaults: { a: "1", b: "2" } }), ["b", "absent"]);
  assert.deepEqual(shim.recorded("read")[0]!.reads.map(({ by }) => by && by.place), ["app.yml:2", null]);
});

Deno.test("a task's vars outrank a scoped call's argument, and not a plain include's", () => {
  for (const [scope, expected] of [["private", "task vars"], ["plain", "argument of app"]] as const) {
    const shim = new Shim();
    const sources = shim.source("task vars", { x: "2" });
    const found = answer(shim, shim.call("app", null, { scope, vars: { x: "1" } }), "x", { sources });
    assert.ok(found?.startsWith(expected), `${scope}: ${found}`);
  }
});

Deno.test("an isolated role reads the inventory and ansible_ names, and not the play's", () => {
  const shim = new Shim();
  shim.hostSources({ host_vars: { a: "1" }, "play vars": { b: "1", ansible_port: "1" } });
  shim.set(null, "c", "1");
  const app = shim.call("app", null, { scope: "isolated" });
  const answers = ["a", "b", "c", "ansible_port", "role_path"].map((name) => answer(shim, app, name));
  assert.deepEqual(answers, ["host_vars", null, null, "play vars", "magic of app"]);
});

Deno.test("a private role lends the play only what is public, and a plain one all", () => {
  const shim = new Shim();
  shim.declare("java", null, { manifest: "public: [open]", lendsAt: 0, defaults: { open: "1", kept: "1", both: "1" } });
  shim.declare("late", null, { lendsAt: 2, defaults: { both: "2" } });
  shim.declare("early", null, { lendsAt: 1, defaults: { both: "3" } });
  const answers = ["open", "kept", "both"].map((name) => answer(shim, null, name));
  assert.deepEqual(answers, ["role defaults of java", null, "role defaults of late"]);
});

Deno.test("a private dependency's variables fill gaps for the role that depends on it", () => {
  const shim = new Shim();
  const app = shim.declare("app", null, { ...PRIVATE, defaults: { own: "1" } });
  shim.declare("dep", app, { ...PRIVATE, kind: "dependency", roleVars: { own: "2", gap: "2" } });
  assert.deepEqual(["own", "gap"].map((name) => answer(shim, app, name)), ["role defaults of app", "role vars of dep"]);
});

Deno.test("hostvars answers with the other host's facts and inventory, never its arguments or play vars", () => {
  const shim = new Shim({}, { hostCount: 2 });
  shim.hostSources({ host_vars: { listed: "1" }, "play vars": { ofPlay: "1" } }, "h2");
  const app = shim.call("app", null, { ...PRIVATE, vars: { passed: "1" } });
  shim.set(app, "set", "1", "set_fact", { hosts: ["h2"] });
  const answers = ["set", "listed", "passed", "ofPlay"].map((name) => answer(shim, app, { name, host: "h2" }));
  assert.deepEqual(answers, ["set_fact of app", "host_vars", null, null]);
});
