import assert from "node:assert/strict";
import { type CallOptions, PRIVATE, Shim, type Values } from "../../testing/shim.ts";
import { GUARD_ROLE } from "./policy.ts";

function policyOf(name: string, settings: Values, options: CallOptions = {}) {
  const shim = new Shim(settings);
  shim.declare(name, null, options);
  return shim.recorded("call")[0]!.policy;
}

Deno.test("!glob leaves roles out, wherever it stands in the list", () => {
  const levels = (settings: Values) => ["app", "legacy_db"].map((name) => policyOf(name, settings).level);
  assert.deepEqual(levels({ private: "*, !legacy_*" }), ["private", "plain"]);
  assert.deepEqual(levels({ private: "!legacy_*, *" }), ["private", "plain"]);
  assert.deepEqual(levels({ private: "!legacy_*" }), ["plain", "plain"]);
  assert.deepEqual(levels({ private: "*", isolated: "*, !legacy_*" }), ["isolated", "private"]);
  assert.throws(() => levels({ private: "*, ! legacy_*" }), /a "!" stands alone/);
});

Deno.test("the lists of a manifest and of the settings for that role add up", () => {
  for (const key of ["exports", "public", "inherits"] as const) {
    const policy = policyOf("app", { [key]: "a*:mine, other:theirs, all" }, { manifest: `${key}: [own]` });
    assert.deepEqual(policy[key], ["own", "mine", "all"]);
  }
  assert.deepEqual(policyOf("app", {}, { manifest: "exports: [own]", exports: ["asked"] }).exports, ["asked", "own"]);
});

Deno.test("differences warns by default only where a setting has scoped the role", () => {
  const all = { private: "*" };
  assert.equal(policyOf("app", all).differences, "warn");
  assert.equal(policyOf("app", all, PRIVATE).differences, "ignore");
  assert.equal(policyOf("app", all, { scope: "private" }).differences, "ignore");
  assert.equal(policyOf("a.yml", all, { kind: "tasks" }).differences, "ignore");
});

Deno.test("differences comes from the manifest, then from the setting", () => {
  const strict = { differences: "error" };
  for (const scope of [null, "isolated"] as const) {
    assert.equal(policyOf("app", strict, { ...PRIVATE, scope }).differences, "error");
    assert.equal(policyOf("app", strict, { manifest: "differences: warn", scope }).differences, "warn");
  }
});

Deno.test("a task file is private, and its role's manifest and settings are not its own", () => {
  const options = { kind: "tasks", manifest: "{scope: plain, exports: [a]}" } as const;
  const { level, exports } = policyOf("a.yml", { isolated: "*", exports: "b" }, options);
  assert.deepEqual([level, exports], ["private", []]);
});

Deno.test("the guard stays plain, and is not in the trace", () => {
  const shim = new Shim({ private: "*" });
  const { level, isGuard } = shim.declare(GUARD_ROLE, null);
  assert.deepEqual([level, isGuard, shim.recorded("call"), shim.recorded("role")], ["plain", true, [], []]);
});
