import assert from "node:assert/strict";
import type { Read } from "../../protocol/mod.ts";
import { argument, roleSource, Shim } from "../../testing/shim.ts";

const allPrivate = (hostCount = 1) => new Shim({ private: "*" }, { hostCount });
const differences = (shim: Shim) => shim.recorded("difference").map(({ name, cause }) => `${name} ${cause}`);
const answers = (shim: Shim) => shim.recorded("read").at(-1)!.reads.map(({ name, by }) => `${name} ${by?.kind}`);

Deno.test("a read inside another value is judged too", () => {
  const shim = allPrivate();
  shim.set(shim.call("java", null), "home", "/opt");
  shim.reads(shim.call("app", null, { defaults: { bin: "{{ home }}/bin" } }), ["bin", { name: "home", via: 0 }]);
  assert.deepEqual(differences(shim), ["home hidden"]);
});

Deno.test("a listing of names differs by those that scope hides, and a foreign pattern may match any", () => {
  const shim = allPrivate();
  const java = shim.call("java", null);
  for (const name of ["java_home", "scratch"]) shim.set(java, name, "1");
  shim.set(null, "java_version", "1");
  shim.reads(null, [{ name: "^java_", lists: true }]);
  assert.deepEqual(differences(shim), ["java_home hidden"]);
  shim.reads(null, [{ name: "(?P<python>scratch)", lists: true }]);
  assert.deepEqual(differences(shim), ["java_home hidden", "scratch hidden"]);
});

Deno.test("another definition is no difference if the task got an equal value, or only tested the name", () => {
  const differencesFor = (read: Partial<Read>) => {
    const shim = allPrivate();
    shim.set(shim.call("a", null), "node", "h1");
    shim.reads(shim.call("b", null, { defaults: { node: "{{ host }}" } }), [{ name: "node", ...read }]);
    return differences(shim);
  };
  const reads = [{ evaluated: "h1" }, { onlyTested: true }, { evaluated: "h2" }, {}];
  assert.deepEqual(reads.map(differencesFor), [[], [], ["node replaced"], ["node replaced"]]);
});

Deno.test("a value that the predicted definition does not have is of unknown origin", () => {
  const shim = new Shim();
  shim.hostSources({ "play vars": { a: "1", b: "1" } });
  shim.reads(null, [{ name: "a", written: "1" }, { name: "b", written: "2" }, { name: "c", written: "" }]);
  assert.deepEqual(answers(shim), ["a play vars", "b unknown", "c unknown"]);
});

Deno.test("hostvars differs only outside the call that has set the fact", () => {
  const shim = allPrivate(2);
  const db = shim.call("db", null);
  shim.set(db, "port", "1", "set_fact", { hosts: ["h2"] });
  shim.reads(db, [{ name: "port", host: "h2" }]);
  assert.deepEqual(differences(shim), []);
  shim.reads(shim.call("app", null), [{ name: "port", host: "h2" }]);
  assert.deepEqual(differences(shim), ["port hidden"]);
});

Deno.test("an argument has read the caller's value at the call, which differs once the role has set that name", () => {
  const shim = allPrivate();
  shim.hostSources({ "play vars": { base: "1" } });
  const app = shim.declare("app", null, { vars: { url: "{{ base }}" } });
  shim.enter(app, { arguments: [argument("url", { reads: [{ name: "base" }] })] });
  shim.reads(app, ["url"]);
  assert.deepEqual([answers(shim), differences(shim)], [["url argument", "base play vars"], []]);
  shim.set(app, "base", "2");
  shim.reads(app, ["url"]);
  assert.deepEqual([answers(shim), differences(shim)], [["url argument", "base play vars"], ["base at-the-call"]]);
});

Deno.test("an argument that reads its own name is no difference, since stock would fail", () => {
  const shim = allPrivate();
  shim.hostSources({ "play vars": { n: "1" } });
  const app = shim.declare("app", null, { vars: { n: "{{ n + 1 }}" } });
  shim.enter(app, { arguments: [argument("n", { reads: [{ name: "n" }] })] });
  shim.reads(app, ["n"]);
  assert.deepEqual([answers(shim), differences(shim)], [["n argument", "n play vars"], []]);
});

Deno.test("a static call's when differs once the role has changed what it read", () => {
  const shim = allPrivate();
  shim.set(null, "done", "no");
  const app = shim.declare("app", null, { kind: "role" });
  shim.enter(app, { conditionReads: [{ name: "done" }] });
  shim.reads(app, []);
  assert.deepEqual(differences(shim), []);
  shim.set(app, "done", "yes");
  shim.reads(app, []);
  assert.deepEqual(differences(shim), ["done when"]);
});

Deno.test("an include's when reads the caller before its own vars, if the callee is scoped", () => {
  for (const [name, expected] of [["app", ["x when"]], ["plain", []]] as const) {
    const shim = new Shim({ private: "app" });
    shim.hostSources({ "play vars": { x: "1" } });
    const task = { sources: shim.source("include params", { x: "2" }), callee: roleSource(name) };
    shim.reads(null, [{ name: "x", keyword: { depth: 0, onCall: false, isWhen: true } }], task);
    assert.deepEqual(differences(shim), expected);
  }
});

Deno.test("an inherited keyword reads where it is written, and the running role fills the gaps", () => {
  const shim = allPrivate();
  shim.hostSources({ "play vars": { both: "1" } });
  const app = shim.call("app", null, { roleVars: { both: "2", gap: "2" } });
  shim.reads(app, ["both", "gap"].map((name) => ({ name, keyword: { depth: 0, onCall: false, isWhen: false } })));
  assert.deepEqual([answers(shim), differences(shim)], [["both play vars", "gap role vars"], ["both at-the-call"]]);
});

Deno.test("a handler reads the frame of the task file that has notified it", () => {
  const shim = allPrivate();
  const app = shim.call("app", null, { defaults: { unit: "0", own: "0" } });
  const file = shim.call("unit.yml", app, { kind: "tasks", vars: { unit: "1" } });
  shim.ask("notify", { host: "h1", call: file.id, names: ["restart"] });
  shim.reads(app, ["unit", "own"], { notifyingFile: file.id });
  assert.deepEqual(answers(shim), ["unit argument", "own role defaults"]);
});
