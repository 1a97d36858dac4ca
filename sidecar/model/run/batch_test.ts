import assert from "node:assert/strict";
import type { EvaluatedArgument, Step } from "../../protocol/mod.ts";
import { argument, PRIVATE, Shim } from "../../testing/shim.ts";

const refusal = (step: Step) => step.step === "leave" ? step.message ?? "" : step.step;

Deno.test("nesting past max_depth is refused, and plain calls do not count", () => {
  const shim = new Shim({ max_depth: "2" });
  const second = shim.call("b", shim.call("plain", shim.call("a", null, PRIVATE)), PRIVATE);
  assert.match(refusal(shim.enter(shim.declare("c", second, PRIVATE))), /"c" at play.yml.*max_depth \(2\)/);
});

Deno.test("a false condition skips the call and opens no frame", () => {
  const shim = new Shim();
  const step = shim.enter(shim.declare("app", null, PRIVATE), { condition: "false" });
  assert.partialDeepStrictEqual(step, { step: "leave", skipped: true, failed: false, reported: true });
  assert.equal(shim.frameCount, 0);
});

Deno.test("an argument that cannot be evaluated fails the call only under input or for an isolated role", () => {
  const enter = (scope: "private" | "isolated", via: EvaluatedArgument["via"]) => {
    const shim = new Shim();
    const failed = argument("n", { via, state: "failed", error: "no m" });
    return refusal(shim.enter(shim.declare("app", null, { scope }), { arguments: [failed] }));
  };
  assert.equal(enter("private", "vars"), "run");
  assert.match(enter("private", "input"), /"input.n" cannot be evaluated: no m/);
  assert.match(enter("isolated", "vars"), /"n" cannot be evaluated/);
});

Deno.test("an omitted argument is as if it had not been written, so a shared role sees its caller's", () => {
  const shim = new Shim();
  const outer = shim.call("outer", null, { scope: "shared", vars: { n: "outer's" } });
  const inner = shim.declare("inner", outer, { scope: "shared", defaults: { n: "default" } });
  shim.enter(inner, { arguments: [argument("n", { state: "omitted" })] });
  shim.reads(inner, ["n"]);
  assert.partialDeepStrictEqual(shim.recorded("read")[0]!.reads[0]!.by, { kind: "argument", role: "outer" });
});

Deno.test("an omitted argument with no default still omits, and undef() never binds", () => {
  const shim = new Shim();
  const passed = [argument("a", { state: "omitted" }), argument("b", { state: "undefined" }), argument("c")];
  const step = shim.enter(shim.declare("app", null, PRIVATE), { arguments: passed });
  assert.deepEqual(step.step === "run" && step.bind, [0, 2]);
});

Deno.test("arguments: spec refuses what the entry point does not declare", () => {
  const enter = (name: string, hasSpecs = true) => {
    const shim = new Shim();
    const spec = { manifest: "arguments: spec", options: hasSpecs ? ["port"] : null, hasSpecs };
    return refusal(shim.enter(shim.declare("app", null, { ...spec, vars: { [name]: "1" } })));
  };
  assert.deepEqual([enter("port"), enter("ansible_user")], ["run", "run"]);
  assert.match(enter("prot"), /no argument "prot" for "main".*"port"/);
  assert.match(enter("port", false), /localscope.yml" has "arguments: spec", but the role has no argument_specs/);
});

Deno.test("a failure unwinds to wherever the next task is, and prints its stack once", () => {
  const shim = new Shim();
  const outer = shim.call("outer", null, PRIVATE);
  const middle = shim.call("middle", outer, PRIVATE);
  const inner = shim.call("inner", middle, PRIVATE);
  shim.result(inner, { changed: true });
  for (const _ of [1, 2]) shim.result(inner, { status: "failed" });
  shim.task(outer);
  shim.finish(outer);
  assert.deepEqual(shim.recorded("leave").map(({ status, changed }) => [status, changed]), [
    ["failed", true],
    ["failed", true],
    ["ok", true],
  ]);
  assert.equal(shim.said("error").length, 1);
  assert.match(shim.said("error")[0]!, /at t.yml:1\n {2}in inner \(private\).*\n {2}in middle.*\n {2}in outer/);
});

Deno.test("an undefined name that is private to another call is explained", () => {
  const shim = new Shim();
  shim.set(shim.call("java", null, PRIVATE), "java_home", "/opt");
  shim.task(null);
  for (const undefinedName of ["unheard_of", "java_home"]) shim.result(null, { status: "failed", undefinedName });
  assert.equal(shim.said("error").length, 1);
  assert.match(shim.said("error")[0]!, /"java_home" is private to a call of "java".*"exports: \[java_home\]"/);
});

Deno.test("an ended frame lives until its host moves on", () => {
  const shim = new Shim();
  const app = shim.call("app", null, PRIVATE);
  shim.set(app, "x", "1");
  shim.finish(app);
  assert.equal(shim.read(app, "x"), "1");
  shim.task(null);
  assert.equal(shim.frameCount, 0);
});

Deno.test("writes go straight to the host only where every call of the chain is as on stock", () => {
  const shim = new Shim();
  const plain = shim.call("plain", null);
  assert.equal(shim.task(plain).direct, true);
  assert.equal(shim.task(shim.call("inner", shim.call("app", plain, PRIVATE))).direct, false);
  shim.set(plain, "local", "1", "set");
  assert.equal(shim.task(plain).direct, false);
});
