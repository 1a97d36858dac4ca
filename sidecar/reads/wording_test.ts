import assert from "node:assert/strict";
import { type CallOptions, Shim } from "../testing/shim.ts";

/** The warning for the play's read of a fact that a role has kept. */
function kept(options: CallOptions, name = "java"): string {
  const shim = new Shim({ private: "*", differences: "warn" });
  shim.set(shim.call(name, null, options), "home", "the value");
  shim.reads(null, ["home"]);
  return shim.said("warning")[0]!;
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
  assert.match(kept({ scope: "private" }), /add "exports: \[home\]" to its call\.$/);
});

Deno.test("where no list would help, the cure is to make the role plain", () => {
  const hidden = (options: CallOptions) => {
    const shim = new Shim({ isolated: "*", differences: "warn" });
    shim.hostSources({ "play vars": { x: "1" } });
    shim.reads(shim.call("app", null, options), ["x"]);
    return shim.said("warning")[0]!;
  };
  assert.match(hidden({}), /read it from play vars at play vars.yml:1.*add "!app" to the setting "isolated"/);
  assert.match(hidden({ manifest: "scope: isolated" }), /write "scope: plain" in \/roles\/app\/meta\/localscope.yml/);
  assert.match(hidden({ scope: "isolated" }), /write "scope: plain" on its call/);
});

Deno.test("a role's name cannot put a control character on the terminal", () => {
  for (const options of [{}, { manifest: "" }]) assert.doesNotMatch(kept(options, "java\x1b[2J"), /\p{Cc}/u);
});
