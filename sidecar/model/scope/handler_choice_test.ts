import assert from "node:assert/strict";
import type { Match } from "../../protocol/mod.ts";
import { type CallOptions, PRIVATE, Shim, type Site } from "../../testing/shim.ts";

const NAMED: CallOptions = { ...PRIVATE, handlers: "named" };

/** Whose copies of a handler run. `owners` come in Ansible's order of search, and null is the play. */
function reached(shim: Shim, notifier: Site | null, owners: (Site | null)[], changes: Partial<Match> = {}) {
  const matches = owners.map((site, index): Match => ({
    ...{ id: `${index}`, call: site?.id ?? null, definition: site?.id.split("-")[0] ?? "play" },
    ...{ name: "restart", named: true, listens: false, ...changes },
  }));
  shim.ask("notify", { host: "h1", call: notifier?.id ?? null, names: ["it"] });
  return shim.ask("match", { host: "h1", name: "it", matches }).runs.map(({ id }) => owners[Number(id)]?.id ?? null);
}

Deno.test("a scoped role notifies its own handler before another role's namesake, and a plain one does not", () => {
  for (const scope of ["private", "plain"] as const) {
    const shim = new Shim();
    const other = shim.call("other", null, NAMED);
    const app = shim.call("app", null, { scope, handlers: "named" });
    assert.deepEqual(reached(shim, app, [other, app]), [scope === "plain" ? other.id : app.id]);
  }
});

Deno.test("the play's handler overrides the role's where Ansible finds it first", () => {
  const shim = new Shim();
  const app = shim.call("app", null, NAMED);
  assert.deepEqual(reached(shim, app, [null, app]), [null]);
  assert.deepEqual(reached(shim, app, [app, null]), [app.id]);
});

Deno.test("a name from outside reaches the latest call that has run", () => {
  const shim = new Shim();
  const [first, second] = [shim.call("app", null, NAMED), shim.call("app", null, NAMED)];
  const notRun = shim.declare("app", null, NAMED);
  shim.task(null);
  assert.deepEqual(reached(shim, null, [notRun, second, first]), [second.id]);
});

Deno.test("a callee reaches the copy of the call that it is in", () => {
  const shim = new Shim();
  const outer = shim.call("app", null, NAMED);
  const nested = shim.call("app", outer, NAMED);
  assert.deepEqual(reached(shim, shim.call("helper", outer, PRIVATE), [nested, outer]), [outer.id]);
});

Deno.test("a topic reaches each instance of a scoped role, and a plain role once", () => {
  for (const scope of ["private", "plain"] as const) {
    const shim = new Shim();
    const owners = [1, 2].map(() => shim.call("app", null, { scope, handlers: "listening" })).reverse();
    shim.task(null);
    const expected = owners.slice(0, scope === "plain" ? 1 : 2).map(({ id }) => id);
    assert.deepEqual(reached(shim, null, owners, { named: false, listens: true }), expected);
  }
});

Deno.test("a listener hides its namesakes, and nameless ones all run", () => {
  const shim = new Shim();
  const owners = ["a", "b"].map((name) => shim.call(name, null, { handlers: "listening" })).reverse();
  const topic = { named: false, listens: true };
  assert.deepEqual(reached(shim, null, owners, topic), [owners[0]!.id]);
  assert.deepEqual(reached(shim, null, owners, { ...topic, name: "" }), owners.map(({ id }) => id));
});
