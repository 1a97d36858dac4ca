import assert from "node:assert/strict";
import { MAX_MATCHES, NamePattern } from "./name_pattern.ts";

Deno.test("brackets alone ask for a member, and a star or a question mark makes a glob", () => {
  const among = (typed: string) => new NamePattern(typed).among(["db0", "db", "db_port"]).names;
  assert.deepEqual(["db[0]", "db['*']", "db_*", "db?", "d?[0-9]"].map(among), [
    ["db"],
    ["db"],
    ["db_port"],
    ["db0"],
    ["db0"],
  ]);
});

Deno.test("the matches past the limit are counted", () => {
  const { names, omitted } = new NamePattern("*").among(Array.from({ length: MAX_MATCHES + 2 }, (_, at) => `v${at}`));
  assert.deepEqual([names.length, omitted], [MAX_MATCHES, 2]);
});
