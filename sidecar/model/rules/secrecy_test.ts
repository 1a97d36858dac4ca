import assert from "node:assert/strict";
import { parseSettings } from "../../config/settings.ts";
import { secrecyRules } from "./secrecy.ts";

const safe = secrecyRules(parseSettings({}));
const all = secrecyRules(parseSettings({ trace_values: "all" }));

Deno.test("trace_values = all also shows the inventory's and the hosts' values, and changes nothing else", () => {
  assert.deepEqual(safe.shownOrigins, ["playbook"]);
  assert.deepEqual(all, { ...safe, shownOrigins: ["playbook", "inventory", "host"] });
});

Deno.test("an answer to a prompt is never shown, nor is what an action has read from the controller's files", () => {
  const shown = (action: string) => all.shownOrigins.includes(all.actionOrigins[action]!);
  assert.deepEqual(["pause", "template", "set_fact"].map(shown), [false, false, true]);
});

Deno.test("a filter that reads the environment or a vault is not taken for a transparent one", () => {
  const filters = ["upper", "expandvars", "expanduser", "unvault", "fileglob"];
  assert.deepEqual(filters.filter((name) => safe.transparentFilters.includes(name)), ["upper"]);
});

Deno.test("names that sound secret are told from those that do not", () => {
  const sounds = (name: string) => new RegExp(safe.secretNames, "i").test(name);
  const secret = "db_password ansible_become_pass gpg_passphrase client_secret token apikey api_key tls_private_key";
  assert.deepEqual(secret.split(" ").filter((name) => !sounds(name)), []);
  assert.deepEqual(["bypass", "passes", "public_key", "key_path", ...safe.publicNames].filter(sounds), []);
});
