import assert from "node:assert/strict";
import { memberOf, questionOf } from "./members.ts";

Deno.test("a member is named as in Jinja, with or without the quotes that a shell takes", () => {
  for (const text of ["db.port", "db['port']", 'db["port"]', "db[port]"]) {
    assert.deepEqual(questionOf(text), { text, name: "db", path: ["port"] });
  }
  assert.deepEqual(questionOf("db[0]['a.b'].c").path, ["0", "a.b", "c"]);
  for (const text of ["db", "db.", "db[0", ".db", ""]) {
    assert.deepEqual(questionOf(text), { text, name: text, path: [] });
  }
});

Deno.test("a whole preview gives the member as it is written, or shows that there is none", () => {
  const preview = '{"big": 12345678901234567890, "users": [{"v": 1.0}, null]}';
  assert.deepEqual(memberOf(preview, ["big"]), { found: true, preview: "12345678901234567890" });
  assert.deepEqual(memberOf(preview, ["users", "0"]), { found: true, preview: '{"v": 1.0}' });
  assert.deepEqual(memberOf(preview, ["users", "-1"]), { found: true, preview: "null" });
  for (const path of [["port"], ["constructor"], ["users", "2"], ["users", "length"], ["big", "text"]]) {
    assert.deepEqual(memberOf(preview, path), { found: false });
  }
});

Deno.test("nothing is claimed of a preview that is hidden, cut short or a template", () => {
  for (const preview of [null, undefined, '{"a": 1, "...', '{"port": (hidden)}', '"{{ other }}"', '{"{{ key }}": 1}']) {
    assert.equal(memberOf(preview, ["port"]), null);
  }
});
