/** A run that uses each kind of request that belongs to a play, and ways to damage it. */
import * as fc from "fast-check";
import { PRIVATE, roleSource, Shim } from "./shim.ts";

export function sampleRun(): Shim {
  const shim = new Shim({ differences: "warn" });
  shim.hostSources({ group_vars: { x: "g" } });
  shim.ask("level", { role: roleSource("outer") });
  const outer = shim.call("outer", null, { vars: { x: "1" }, defaults: { x: "0" } });
  shim.set(outer, "x", "é");
  const inner = shim.call("inner", outer, {
    ...{ manifest: "exports: [y]", kind: "function", handlers: "named", keywords: ["changed_when"] },
    defaults: { x: "0" },
  });
  shim.result(inner, { writes: ["y", "kept", "gone"].map((name) => shim.write(name, "2")) });
  shim.ask("unset", { hosts: ["h1"], call: inner.id, place: "t.yml:2", names: ["gone"] });
  shim.result(inner, { returned: { hosts: ["h1"], values: [{ name: "z", preview: null }] } });
  shim.ask("notify", { host: "h1", call: inner.id, names: ["h"] });
  const [base, updates] = [[{ key: "a", keys: [] }], [{ key: "a", keys: null }]];
  shim.ask("merge", { base, updates, recursive: true, unset: ["a.b"] });
  shim.finish(inner, {}, { changed_when: true });
  shim.enter(shim.declare("skipped", outer, PRIVATE), { condition: "false" });
  shim.ask("judge", shim.readsOf(outer, ["kept"]));
  shim.reads(outer, ["x", { name: "kept", via: 0 }]);
  shim.result(outer, { status: "failed", undefinedName: "kept" });
  const matches = [{ id: "h", call: inner.id, definition: "d", name: "h", named: true, listens: false }];
  shim.ask("match", { host: "h1", name: "h", matches });
  shim.ask("share", { host: "h1", views: { h: "view" } });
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
