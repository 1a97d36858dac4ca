import assert from "node:assert/strict";
import type { Status } from "../../protocol/mod.ts";
import { type CallOptions, PRIVATE, Shim, type Site } from "../../testing/shim.ts";

type Asking = CallOptions & { host?: string; status?: Status };

/** Asks for a dependency that exports `out`. Returns whether it ran. */
function ran(shim: Shim, parent: Site | null, { host = "h1", status = "ok", ...options }: Asking = {}): boolean {
  const dependency = { manifest: "exports: [out]", kind: "dependency", allowDuplicates: false } as const;
  const site = shim.declare("dep", parent, { ...dependency, ...options });
  const step = shim.enter(site, { host });
  assert.ok(step.step === "run");
  const writes = ["out", "kept"].map((name) => shim.write(name, "made", "set_fact", { hosts: [host] }));
  if (!step.duplicate) shim.result(site, { host, status, writes: status === "ok" ? writes : [] });
  shim.finish(site, { host, how: status === "failed" ? "abandoned" : "completed" });
  return !step.duplicate;
}

Deno.test("a dependency is a duplicate only of one that ran with equal arguments on that host", () => {
  const shim = new Shim();
  const run = (n: string, host = "h1") => ran(shim, null, { vars: { n }, host });
  assert.deepEqual([run("1"), run("2"), run("1"), run("1", "h2")], [true, true, false, true]);
  assert.equal(ran(shim, null, { vars: { n: "1" }, allowDuplicates: true }), true);
});

Deno.test("a role that failed, or whose tasks were all skipped, has not run", () => {
  const shim = new Shim();
  const statuses: Status[] = ["skipped", "failed", "ok", "ok"];
  assert.deepEqual(statuses.map((status) => ran(shim, null, { status })), [true, true, true, false]);
});

Deno.test("a duplicate hands its exports to whoever asked for it", () => {
  const levels = ["private", "plain"] as const;
  for (const [first, second] of levels.flatMap((one) => levels.map((other) => [one, other] as const))) {
    const shim = new Shim();
    ran(shim, shim.call("first", null, { scope: first }));
    const asker = shim.call("second", null, { scope: second });
    assert.equal(ran(shim, asker), false);
    assert.deepEqual([shim.read(asker, "out"), shim.read(asker, "kept")], ["made", undefined], `${first}, ${second}`);
    assert.equal("out" in shim.hostWide(), first === "plain" || second === "plain");
  }
});

Deno.test("a duplicate hands its exports to an isolated role too", () => {
  const shim = new Shim();
  const first = shim.call("first", null, PRIVATE);
  ran(shim, first);
  shim.task(null);
  const isolated = shim.call("second", null, { scope: "isolated" });
  assert.deepEqual([ran(shim, isolated), shim.read(isolated, "out")], [false, "made"]);
});

Deno.test("a retry runs the dependencies again, but not those that ran before the call", () => {
  const shim = new Shim();
  ran(shim, null, { identity: "before" });
  const site = shim.declare("app", null, { ...PRIVATE, kind: "function", keywords: ["until"] });
  for (const until of [false, true]) {
    shim.enter(site);
    assert.deepEqual([ran(shim, site), ran(shim, site, { identity: "before" })], [true, false]);
    assert.equal(shim.finish(site, {}, { until }).step, until ? "leave" : "retry");
  }
});
