import assert from "node:assert/strict";
import { Shim, type Site } from "../../testing/shim.ts";

const allPrivate = (more = {}) => new Shim({ private: "*", ...more });

/** The cause of each difference that a read of `x` meets, with the setting that would cure it. */
function diagnosed(shim: Shim, site: Site | null): string[] {
  shim.reads(site, ["x"]);
  return shim.recorded("difference").map(({ cause, message }) => `${cause}: ${/, add "(.*?)"/.exec(message)?.[1]}`);
}

Deno.test("a kept fact is hidden, or replaced by the reader's default, until it is exported", () => {
  const run = (defaults = {}, settings = {}) => {
    const shim = allPrivate(settings);
    shim.set(shim.call("java", null), "x", "1");
    return diagnosed(shim, shim.call("app", null, { defaults }));
  };
  assert.deepEqual(run(), ["hidden: exports = java:x"]);
  assert.deepEqual(run({ x: "2" }), ["replaced: exports = java:x"]);
  assert.deepEqual(run({ x: "2" }, { exports: "java:x" }), []);
  assert.deepEqual(run({ x: "1" }), [], "an equal value is no difference");
});

Deno.test("every call between the writer and the reader has to export", () => {
  for (const [isPlay, roles] of [[true, "inner:x, outer:x"], [false, "inner:x"]] as const) {
    const shim = allPrivate();
    const outer = shim.call("outer", null);
    shim.set(shim.call("inner", outer), "x", "1");
    assert.deepEqual(diagnosed(shim, isPlay ? null : outer), [`hidden: exports = ${roles}`]);
  }
});

Deno.test("another role's default needs public, and a caller's argument needs inherits", () => {
  const lent = (shim: Shim) => {
    shim.declare("java", null, { lendsAt: 0, defaults: { x: "1" } });
    return diagnosed(shim, null);
  };
  assert.deepEqual(lent(allPrivate()), ["hidden: public = java:x"]);
  assert.deepEqual(lent(allPrivate({ public: "java:x" })), []);
  const passed = (shim: Shim) => diagnosed(shim, shim.call("helper", shim.call("app", null, { vars: { x: "1" } })));
  assert.deepEqual(passed(allPrivate()), ["hidden: inherits = helper:x"]);
  assert.deepEqual(passed(allPrivate({ inherits: "helper:x" })), []);
});

Deno.test("an argument that outranks an earlier fact can only be cured by a plain role", () => {
  const shim = allPrivate();
  shim.set(null, "x", "1");
  assert.deepEqual(diagnosed(shim, shim.call("app", null, { kind: "role", vars: { x: "2" } })), ["outranked: !app"]);
});

Deno.test("a stale fact of the same entry point is no difference, and another entry point's is", () => {
  for (const [entryPoint, expected] of [["main", []], ["install", ["hidden: exports = app:x"]]] as const) {
    const shim = allPrivate();
    shim.set(shim.call("app", null), "x", "1");
    assert.deepEqual(diagnosed(shim, shim.call("app", null, { entryPoint })), expected);
  }
});

Deno.test("what only localscope's own actions make is no difference", () => {
  const shim = allPrivate();
  const app = shim.call("app", null, { defaults: { x: "0" } });
  shim.set(app, "x", "1", "include_defaults");
  assert.deepEqual([diagnosed(shim, app), shim.read(app, "x")], [[], "1"]);
});
