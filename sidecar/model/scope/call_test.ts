import assert from "node:assert/strict";
import { type CallOptions, Shim } from "../../testing/shim.ts";

function levelOf(name: string, options: CallOptions = {}, settings = {}): string {
  return new Shim(settings).declare(name, null, options).level;
}

Deno.test("the first rule that applies sets the level", () => {
  const settings = { isolated: "app", private: "app" };
  const call = { kind: "function", manifest: "scope: plain" } as const;
  assert.equal(levelOf("app", { ...call, scope: "shared" }, settings), "shared");
  assert.equal(levelOf("app", call, settings), "plain");
  assert.equal(levelOf("app", { kind: "function" }, settings), "isolated");
  assert.equal(levelOf("app", { kind: "function" }, { private: "app" }), "private");
  assert.equal(levelOf("app", { kind: "function" }), "shared");
  assert.equal(levelOf("app"), "plain");
});

Deno.test("a setting matches the name as called, or its last part", () => {
  assert.equal(levelOf("vendor/java", {}, { private: "java" }), "private");
  assert.equal(levelOf("vendor/java", {}, { private: "vendor/*" }), "private");
  assert.equal(levelOf("vendor/java", {}, { private: "vendor" }), "plain");
});

Deno.test("a call is eager when it or its caller is scoped", () => {
  const shim = new Shim();
  const scoped = shim.declare("scoped", null, { manifest: "" });
  const called = shim.declare("called", scoped);
  const sites = [shim.declare("alone", null), scoped, called, shim.declare("further", called)];
  assert.deepEqual(sites.map((site) => site.eager), [false, true, true, false]);
  assert.deepEqual(sites.map((site) => site.inline), [false, true, false, false]);
});

Deno.test("only public lets a private role's defaults out", () => {
  const lends = (options: CallOptions) => new Shim().declare("app", null, options).lends;
  assert.deepEqual(lends({ scope: "private" }), []);
  assert.deepEqual(lends({ manifest: "public: ['app_*']" }), ["app_*"]);
  assert.equal(lends({ scope: "isolated", public: true }), null);
  assert.equal(lends({ scope: "shared" }), null);
});

Deno.test("a role that wraps itself keeps its level and takes its own input", () => {
  const shim = new Shim();
  const inner = shim.declare("app", shim.declare("app", null, { scope: "isolated" }), {
    kind: "function",
    wrapsItself: true,
  });
  assert.deepEqual([inner.level, inner.inputFrom], ["isolated", 1]);
});
