import assert from "node:assert/strict";
import { type CallOptions, roleSource, Shim } from "../../testing/shim.ts";

/** The warning for the play's read of a fact that a role has kept. */
function kept(options: CallOptions, name = "java"): string {
  const shim = new Shim({ private: "*", differences: "warn" });
  shim.set(shim.call(name, null, options), "home", "the value");
  shim.reads(null, ["home"]);
  return shim.warnings()[0]!;
}

Deno.test("a message names the variable, the task, who has the value and the cure, and no value", () => {
  assert.equal(
    kept({}),
    'Scope changes "home" for the task at reader.yml:1. Stock Ansible would read what "java" set at t.yml:1, ' +
      'but "java" is private, so it is hidden. To restore it, add "exports = java:home" under [localscope] in ' +
      "ansible.cfg.",
  );
});

Deno.test("the cure goes where the role was scoped", () => {
  assert.match(kept({ manifest: "" }), /add "exports: \[home\]" to \/roles\/java\/meta\/localscope.yml\.$/);
  assert.match(kept({ scope: "private" }), /add "exports: \[home\]" to the call at play.yml:\d+\.$/);
});

Deno.test("the advice never repeats a key that is there, and leaves an installed role's manifest alone", () => {
  assert.match(kept({ manifest: "exports: []" }), /add "home" to the list "exports" in \/roles\/java\/meta/);
  assert.match(kept({ scope: "private", exports: ["other"] }), /add "home" to the list "exports" in the call at/);
  const role = roleSource("java", "");
  role.meta.push({ file: ".galaxy_install_info", content: null });
  assert.match(kept({ role }), /add "exports = java:home" under/);
});

Deno.test("the advice on a setting goes by what ansible.cfg, the environment and earlier advice have", () => {
  const advice = (written: { keys?: string[]; environment?: string[] }) => {
    const shim = new Shim({ private: "*" }, written);
    for (const role of ["a", "b"]) shim.set(shim.call(role, null), `of_${role}`, "1");
    shim.reads(null, ["of_a", "of_b"]);
    return shim.warnings().map((warning) => /To restore it, (.*?)( under.*)?\.$/.exec(warning)![1]);
  };
  assert.deepEqual(advice({}), ['add "exports = a:of_a"', 'add "b:of_b" to the setting "exports"']);
  assert.equal(advice({ keys: ["exports"] })[0], 'add "a:of_a" to the setting "exports"');
  assert.equal(advice({ environment: ["LOCALSCOPE_EXPORTS"] })[0], 'add "a:of_a" to LOCALSCOPE_EXPORTS');
});

Deno.test("where no list would help, the cure is to make the role plain", () => {
  const hidden = (options: CallOptions) => {
    const shim = new Shim({ isolated: "*", differences: "warn" });
    shim.hostSources({ "play vars": { x: "1" } });
    shim.reads(shim.call("app", null, options), ["x"]);
    return shim.warnings()[0]!;
  };
  assert.match(hidden({}), /read it from play vars at play vars.yml:1.*add "!app" to the setting "isolated"/);
  assert.match(hidden({ manifest: "scope: isolated" }), /set "scope" to "plain" in \/roles\/app\/meta\/localscope.yml/);
  assert.match(hidden({ scope: "isolated" }), /set "scope" to "plain" on the call/);
});

Deno.test("a role's name cannot put a control character on the terminal", () => {
  for (const options of [{}, { manifest: "" }]) assert.doesNotMatch(kept(options, "java\x1b[2J"), /\p{Cc}/u);
});
