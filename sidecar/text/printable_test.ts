import assert from "node:assert/strict";
import { printable, printableJson } from "./printable.ts";

const HOSTILE = "é\x1b[2J\r\n\x9b\x7f\u202e";

Deno.test("nothing that acts on a terminal is left", () => {
  assert.equal(printable(HOSTILE), "é\\u001b[2J\\u000d\\u000a\\u009b\\u007f\\u202e");
});

Deno.test("printable JSON still holds the same text", () => {
  assert.match(printableJson([HOSTILE]), /^[ -~é]+$/);
  assert.deepEqual(JSON.parse(printableJson([HOSTILE], 2)), [HOSTILE]);
});
