import assert from "node:assert/strict";
import { type CallOptions, PRIVATE, Shim } from "../../testing/shim.ts";

const CALLER = {
  ...PRIVATE,
  defaults: { listen: "0.0.0.0", port: "80" },
  vars: { listen: "127.0.0.1", other: "argument" },
};

/** What a helper reads under a caller that has replaced both its defaults. */
function seenBy(helper: CallOptions): (string | undefined)[] {
  const shim = new Shim();
  const caller = shim.call("caller", null, CALLER);
  shim.set(caller, "port", "9100");
  shim.set(caller, "scratch", "fact");
  const site = shim.call("helper", caller, helper);
  return ["listen", "port", "other", "scratch"].map((name) => shim.read(site, name));
}

Deno.test("a replaced default never shows through, and the caller's other values stay hidden", () => {
  assert.deepEqual(seenBy(PRIVATE), ["127.0.0.1", "9100", undefined, undefined]);
  assert.deepEqual(seenBy({}), ["127.0.0.1", "9100", "argument", undefined]);
  assert.deepEqual(seenBy({ scope: "isolated" }), [undefined, undefined, undefined, undefined]);
});

Deno.test("the callee's own default wins over what has replaced its caller's", () => {
  assert.deepEqual(seenBy({ ...PRIVATE, defaults: { listen: "own", port: "own" } }).slice(0, 2), ["own", "own"]);
});

Deno.test("inherits shows the caller's arguments and facts that it lists", () => {
  assert.deepEqual(seenBy({ manifest: "inherits: ['oth*']" }).slice(2), ["argument", undefined]);
  assert.deepEqual(seenBy({ manifest: "inherits: [scratch]" }).slice(2), [undefined, "fact"]);
});

Deno.test("a task file reads all that its caller can", () => {
  assert.deepEqual(seenBy({ kind: "tasks" }), ["127.0.0.1", "9100", "argument", "fact"]);
});

Deno.test("a nearer caller's argument replaces an outer caller's fact, at every level that sees it", () => {
  for (const scope of ["plain", "shared", "private"] as const) {
    const shim = new Shim();
    const outer = shim.call("outer", null, { ...PRIVATE, defaults: { x: "default" } });
    shim.set(outer, "x", "fact");
    const caller = shim.call("caller", outer, { ...PRIVATE, vars: { x: "argument" } });
    assert.equal(shim.read(shim.call("helper", caller, { scope }), "x"), "argument", scope);
  }
});

Deno.test("the vars of a plain entry in roles: stay below its facts for a private callee too", () => {
  const shim = new Shim();
  const caller = shim.call("caller", null, { kind: "role", defaults: { x: "default" }, vars: { x: "argument" } });
  shim.set(caller, "x", "fact");
  assert.deepEqual([shim.read(caller, "x"), shim.read(shim.call("helper", caller, PRIVATE), "x")], ["fact", "fact"]);
});
