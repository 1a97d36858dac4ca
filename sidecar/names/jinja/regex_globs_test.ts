import assert from "node:assert/strict";
import * as fc from "fast-check";
import { glob } from "../../text/glob.ts";
import { regexGlobs } from "./regex_globs.ts";

Deno.test("a regular expression keeps its plain parts as a glob", () => {
  assert.deepEqual(regexGlobs("^db_.+_port$"), ["db_*_port"]);
  assert.deepEqual(regexGlobs("^dbs?_(a|b)|_\\d$"), ["db*_a*", "*_*", "db*_b*"]);
  assert.deepEqual(regexGlobs("(?i)^db"), ["*"]);
});

Deno.test("the globs match every name that the regular expression finds", () => {
  const atom = fc.constantFrom("a", "b", "_", ".", "\\w", "[ab]", "[^a]", "(a|b_)", "(?:ab)");
  const piece = fc.tuple(atom, fc.constantFrom("", "", "?", "*", "+", "+?", "{0,2}")).map((parts) => parts.join(""));
  const alternative = fc.tuple(fc.constantFrom("", "^"), fc.array(piece, { maxLength: 3 }), fc.constantFrom("", "$"));
  const regexes = fc.array(alternative.map((parts) => parts.flat().join("")), { minLength: 1, maxLength: 2 });
  const names = fc.string({ unit: fc.constantFrom("a", "b", "_"), maxLength: 4 });
  const isCovered = (alternatives: string[], name: string) => {
    const regex = alternatives.join("|");
    return !new RegExp(regex).test(name) || regexGlobs(regex).some((pattern) => glob(pattern).test(name));
  };
  fc.assert(fc.property(regexes, names, isCovered), { numRuns: 2000 });
});
