import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { namesIn } from "../files.ts";
import { Scratch } from "../scratch.ts";
import { Drafts } from "./drafts.ts";
import { saveAll } from "./save.ts";

function appending(scratch: Scratch, ...paths: string[]) {
  const drafts = new Drafts();
  for (const path of paths) drafts.open(scratch.path(path)).text += "é\n";
  return drafts.changed();
}

Deno.test("a file keeps its encoding, its mark and bytes that are not text", () => {
  const encodings: ((text: string) => Buffer)[] = [
    (text) => Buffer.from("\ufeff" + text),
    (text) => Buffer.from("\ufeff" + text, "utf16le"),
    (text) => Buffer.from("\ufeff" + text, "utf16le").swap16(),
    (text) => Buffer.concat([Buffer.from("# caf\xe9\n", "latin1"), Buffer.from(text)]),
  ];
  for (const encode of encodings) {
    using scratch = new Scratch({ file: encode("💀\r\n") });
    saveAll(appending(scratch, "file"));
    assert.deepEqual(Buffer.from(Deno.readFileSync(scratch.path("file"))), encode("💀\r\né\n"));
  }
});

Deno.test("a file keeps its mode, and a link stays a link", () => {
  using scratch = new Scratch({ real: "a\n" });
  Deno.chmodSync(scratch.path("real"), 0o640);
  Deno.symlinkSync("real", scratch.path("link"));
  Deno.symlinkSync("later", scratch.path("dangling"));
  saveAll(appending(scratch, "link", "real", "dangling"));
  assert.deepEqual(scratch.snapshot(), { real: "a\né\né\n", link: "a\né\né\n", later: "é\n", dangling: "é\n" });
  assert.equal(Deno.statSync(scratch.path("real")).mode! & 0o777, 0o640);
  assert.ok(Deno.lstatSync(scratch.path("link")).isSymlink);
});

Deno.test("if one file cannot be replaced, the others are put back", () => {
  using scratch = new Scratch({ old: "a\n", last: "b\n" });
  const rename: typeof Deno.renameSync = (from, to) => {
    if (to === scratch.path("last")) throw new Error("No space left on device (os error 28)");
    Deno.renameSync(from, to);
  };
  assert.throws(
    () => saveAll(appending(scratch, "old", "meta/new", "last"), rename),
    /Cannot write ".*last": No space left on device. No file was changed/,
  );
  assert.deepEqual(scratch.snapshot(), { old: "a\n", last: "b\n" });
  assert.deepEqual(namesIn(scratch.cwd), ["last", "old"]);
});

Deno.test("a file that was edited meanwhile is not overwritten", () => {
  using scratch = new Scratch({ a: "a\n", b: "b\n" });
  const drafts = appending(scratch, "a", "b");
  scratch.write("b", "theirs\n");
  assert.throws(() => saveAll(drafts), /something else has changed it/);
  assert.deepEqual(scratch.snapshot(), { a: "a\n", b: "theirs\n" });
});
