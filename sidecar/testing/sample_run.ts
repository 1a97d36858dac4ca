/** A run that uses each kind of request, and ways to damage it. */
import * as fc from "fast-check";
import { Shim } from "./shim.ts";

export function sampleRun(): Shim {
  const shim = new Shim();
  const outer = shim.call("outer", null, { vars: { x: "1" }, defaults: { x: "0" } });
  shim.set(outer, "x", "é");
  const inner = shim.call("inner", outer, { manifest: "exports: [y]", hasHandlers: true, defaults: { x: "0" } });
  shim.set(inner, "y", "2");
  shim.result(inner, { returned: { hosts: ["h1"], values: [{ name: "z", preview: null }] } });
  const candidates = [{ id: "h", call: inner.id, definition: "d", name: "h", named: true, listens: false }];
  shim.ask({ op: "notify", host: "h1", call: inner.id, candidates });
  shim.ask({ op: "merge", base: [["a", []]], updates: [["a", null]], recursive: true, unset: ["a.b"] });
  shim.ask({ op: "plan", entries: [{ name: "n", reads: ["n"] }] });
  shim.complete(inner);
  shim.enter(shim.declare("skipped", outer, { manifest: "" }), { condition: false });
  shim.result(outer, { status: "failed", undefinedName: "w" });
  shim.task(inner, "h1", "h");
  shim.end();
  return shim;
}

const field = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.nat(4), fc.constantFrom("h1", "__proto__", "\x1b[2J"));

/** The lines with some repeated, lost, reordered, cut short or given another value in one field. */
export function damaged(lines: string[]): fc.Arbitrary<string[]> {
  const line = fc.constantFrom(...lines);
  const withField = fc.tuple(line, fc.nat(), field).map(([text, index, value]) => {
    const json = JSON.parse(text);
    const keys = Object.keys(json);
    return JSON.stringify({ ...json, [keys[index % keys.length]!]: value });
  });
  const cut = fc.tuple(line, fc.nat(200)).map(([text, length]) => text.slice(0, length));
  const edit = fc.tuple(fc.nat(lines.length), fc.nat(2), fc.oneof(line, withField, cut, fc.string()));
  return fc.array(edit, { minLength: 1, maxLength: 3 })
    .map((edits) => edits.reduce((all, [at, lost, text]) => all.toSpliced(at, lost, text), lines));
}
