import assert from "node:assert/strict";
import { manifestJsonSchema, SCHEMA_FILE } from "./json_schema.ts";

Deno.test("the committed JSON Schema is up to date", () => {
  assert.equal(Deno.readTextFileSync(SCHEMA_FILE), manifestJsonSchema(), 'It is stale. Run "deno task schema".');
});

Deno.test("each key has a description for the editor to show", () => {
  const keys = Object.entries<{ description?: string }>(JSON.parse(manifestJsonSchema()).properties);
  assert.ok(keys.some(([name]) => name === "scope"));
  assert.deepEqual(keys.filter(([, key]) => !key.description), []);
});
