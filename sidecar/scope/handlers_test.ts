import assert from "node:assert/strict";
import type { Candidate } from "../protocol.ts";
import { Shim } from "../testing/shim.ts";

/** Calls one role once for each value, and has each call notify its handler. */
function notifyFromEach(shim: Shim, values: string[]) {
  const candidates: Candidate[] = [];
  return values.map((n, index) => {
    const site = shim.call("service", null, { manifest: "", hasHandlers: true, vars: { n } });
    candidates.unshift({ id: `${index}`, call: site.id, definition: "d", name: "h", named: true, listens: false });
    const reply = shim.ask({ op: "notify", host: "h1", call: site.id, candidates });
    shim.complete(site);
    return { site, reply };
  });
}

Deno.test("each call gets its own run, and equal arguments share the last one's", () => {
  assert.deepEqual(notifyFromEach(new Shim(), ["a", "b", "a"]).map(({ reply }) => reply), [
    { run: ["0"], cancel: [] },
    { run: ["1"], cancel: [] },
    { run: ["2"], cancel: ["0"] },
  ]);
});

Deno.test("a frame lives until its handler has run, and the role's latest one stays", () => {
  const shim = new Shim();
  notifyFromEach(shim, ["a", "b", "c"]).forEach(({ site }, index) => {
    shim.task(site, "h1", `${index}`);
    assert.equal(shim.read(site, "n"), site.vars.n);
  });
  shim.task(null);
  assert.equal(shim.frames.size, 1);
});
