import assert from "node:assert/strict";
import { parseSettings } from "../config/settings.ts";
import { secrecyRules } from "./secrecy.ts";

const safe = secrecyRules(parseSettings({}));
const all = secrecyRules(parseSettings({ trace_values: "all" }));

Deno.test("trace_values = all also shows the inventory's values, and changes nothing else", () => {
  assert.deepEqual(safe.shownOrigins, ["playbook"]);
  assert.deepEqual(all, { ...safe, shownOrigins: ["playbook", "inventory"] });
});

Deno.test("an answer to a prompt is never shown, and gathered facts only if asked for", () => {
  const shown = (action: string) => [safe, all].map((each) => each.shownOrigins.includes(each.actionOrigins[action]!));
  assert.deepEqual([shown("pause"), shown("setup")], [[false, false], [false, true]]);
});

Deno.test("names that sound secret are told from those that do not", () => {
  const sounds = (name: string) => new RegExp(safe.secretNames, "i").test(name);
  const secret = "db_password ansible_become_pass gpg_passphrase client_secret token apikey api_key tls_private_key";
  assert.deepEqual(secret.split(" ").filter((name) => !sounds(name)), []);
  assert.deepEqual(["bypass", "passes", "public_key", "key_path", ...safe.publicNames].filter(sounds), []);
});
