import assert from "node:assert/strict";
import { withGlobs } from "./globs.ts";

const names = (prefix: string, length: number) => Array.from({ length }, (_, index) => `${prefix}${index}`);

Deno.test("more than 20 names with an own prefix become the narrowest glob", () => {
  assert.equal(withGlobs("public", names("db_", 20), ["db_"]).length, 20);
  assert.deepEqual(withGlobs("exports", [...names("db_", 21), "a"], ["db_"]), ["a", "db_*"]);
  assert.deepEqual(withGlobs("public", [...names("db_x_", 21), "db_y"], ["db_", "db_x_"]), ["db_x_*", "db_y"]);
});

Deno.test("other names, and those that are inherited, are all listed", () => {
  assert.equal(withGlobs("public", names("web_", 30), ["db_"]).length, 30);
  assert.equal(withGlobs("inherits", names("db_", 30), ["db_"]).length, 30);
});
