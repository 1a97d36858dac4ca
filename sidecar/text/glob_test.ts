import assert from "node:assert/strict";
import { glob } from "./glob.ts";

Deno.test("a glob matches whole names, and only its own signs are special", () => {
  const cases: [string, string, string][] = [
    ["java_*", "java_home", "my_java_home"],
    ["a.b", "a.b", "aXb"],
    ["v*e", "vendor/acme.role", "vendor/acme.roles"],
    ["web?", "web1", "web12"],
    ["web[1-3]", "web2", "web4"],
    ["web[!1]", "web2", "web1"],
    ["a(b)+[", "a(b)+[", "abb["],
  ];
  for (const [pattern, match, other] of cases) {
    assert.deepEqual([glob(pattern).test(match), glob(pattern).test(other)], [true, false], pattern);
  }
});
