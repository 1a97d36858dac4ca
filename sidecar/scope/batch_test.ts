import assert from "node:assert/strict";
import type { Entered, EvaluatedArgument } from "../protocol.ts";
import { Shim } from "../testing/shim.ts";

const PRIVATE = { manifest: "" };
const refusal = (entered: Entered) => entered.verdict === "refuse" ? entered.message : entered.verdict;

Deno.test("nesting past max_depth is refused, and plain calls do not count", () => {
  const shim = new Shim({ max_depth: "2" });
  const second = shim.call("b", shim.call("plain", shim.call("a", null, PRIVATE)), PRIVATE);
  assert.match(refusal(shim.enter(shim.declare("c", second, PRIVATE))), /"c" at play.yml.*max_depth \(2\)/);
});

Deno.test("a false condition skips the call and opens no frame", () => {
  const shim = new Shim();
  assert.equal(shim.enter(shim.declare("app", null, PRIVATE), { condition: false }).verdict, "skip");
  assert.equal(shim.frames.size, 0);
});

Deno.test("an argument that cannot be evaluated fails the call only under input or for an isolated role", () => {
  const enter = (scope: "private" | "isolated", via: EvaluatedArgument["via"]) => {
    const shim = new Shim();
    const failed: EvaluatedArgument = { name: "n", via, state: "failed", preview: null, error: "no m" };
    return refusal(shim.enter(shim.declare("app", null, { scope }), { arguments: [failed] }));
  };
  assert.equal(enter("private", "vars"), "run");
  assert.match(enter("private", "input"), /"input.n" cannot be evaluated: no m/);
  assert.match(enter("isolated", "vars"), /"n" cannot be evaluated/);
});

Deno.test("a dropped argument selects the default, not a caller's argument", () => {
  const shim = new Shim();
  const outer = shim.call("outer", null, { scope: "shared", vars: { n: "outer's" } });
  const inner = shim.declare("inner", outer, { scope: "shared", defaults: { n: "default" } });
  shim.enter(inner, { arguments: [{ name: "n", via: "vars", state: "dropped", preview: null }] });
  assert.equal(shim.read(inner, "n"), "default");
});

Deno.test("a dependency is a duplicate only of one that ran with equal arguments on that host", () => {
  const shim = new Shim();
  const verdict = (n: string, host = "h1") => {
    const site = shim.declare("dep", null, { ...PRIVATE, kind: "dependency", allowDuplicates: false, vars: { n } });
    const entered = shim.enter(site, {}, host);
    if (entered.verdict === "run") shim.result(site, { host });
    shim.complete(site, host);
    return entered.verdict;
  };
  assert.deepEqual([verdict("1"), verdict("2"), verdict("1"), verdict("1", "h2")], ["run", "run", "duplicate", "run"]);
});

Deno.test("a failure unwinds to wherever the next task is, and prints its stack once", () => {
  const shim = new Shim();
  const outer = shim.call("outer", null, PRIVATE);
  const middle = shim.call("middle", outer, PRIVATE);
  const inner = shim.call("inner", middle, PRIVATE);
  shim.result(inner, { changed: true });
  for (const _ of [1, 2]) shim.result(inner, { status: "failed" });
  shim.task(outer);
  assert.deepEqual(
    shim.effects.filter((effect) => effect.do === "unwound"),
    [inner, middle].map(({ id }) => ({ do: "unwound", host: "h1", call: id, changed: true, failed: true })),
  );
  assert.deepEqual(shim.ask({ op: "outcome", host: "h1", call: outer.id }), {
    outcome: { changed: true, failed: false },
  });
  assert.equal(shim.said.length, 1);
  assert.match(shim.said[0]!, /at t.yml:1\n {2}in inner \(private\).*\n {2}in middle.*\n {2}in outer/);
});

Deno.test("an undefined name that is private to another call is explained", () => {
  const shim = new Shim();
  shim.set(shim.call("java", null, PRIVATE), "java_home", "/opt");
  shim.task(null);
  for (const undefinedName of ["unheard_of", "java_home"]) shim.result(null, { status: "failed", undefinedName });
  assert.equal(shim.said.length, 1);
  assert.match(shim.said[0]!, /"java_home" is private to a call of "java".*"exports"/);
});

Deno.test("an ended frame lives until the last host has left the call", () => {
  const shim = new Shim();
  const app = shim.call("app", null, PRIVATE);
  shim.enter(app, {}, "h2");
  shim.complete(app);
  assert.equal(shim.frames.size, 2);
  shim.complete(app, "h2");
  assert.equal(shim.frames.size, 0);
});
