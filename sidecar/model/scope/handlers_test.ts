import assert from "node:assert/strict";
import type { Match, Run } from "../../protocol/mod.ts";
import { PRIVATE, Shim, type Site } from "../../testing/shim.ts";

const ids = (runs: Run[]) => runs.map(({ id }) => id);
const copy = (id: string, site: Site, name = "h"): Match => (
  { id, call: site.id, definition: "d", name, named: true, listens: false }
);
const notify = (shim: Shim, site: Site, name = "h") => shim.ask("notify", { host: "h1", call: site.id, names: [name] });

/** Calls one role once for each value, has each call notify its handler, and flushes. A run's id is its index. */
function notifyFromEach(shim: Shim, values: string[]) {
  const sites = values.map((n) => {
    const site = shim.call("service", null, { ...PRIVATE, handlers: "named", vars: { n } });
    notify(shim, site);
    shim.finish(site);
    return site;
  });
  const matches = sites.map((site, index) => copy(`${index}`, site)).reverse();
  return { sites, ...shim.ask("match", { host: "h1", name: "h", matches }) };
}

Deno.test("each call gets its own run, and those that would see the same share the last one's", () => {
  const shim = new Shim();
  const { runs, mergeable } = notifyFromEach(shim, ["a", "b", "c"]);
  assert.deepEqual([ids(runs), ids(mergeable)], [["0", "1", "2"], ["0", "1", "2"]]);
  const { run, cancel } = shim.ask("share", { host: "h1", views: { 0: "same", 1: "other", 2: "same" } });
  assert.deepEqual([ids(run).sort(), ids(cancel)], [["1", "2"], ["0"]]);
});

Deno.test("a lone run has no rival to be compared with", () => {
  const { runs, mergeable } = notifyFromEach(new Shim(), ["a"]);
  assert.deepEqual([ids(runs), mergeable], [["0"], []]);
});

Deno.test("a frame lives until its handler has run, and the role's latest one stays", () => {
  const shim = new Shim();
  notifyFromEach(shim, ["a", "b", "c"]).sites.forEach((site, index) => {
    shim.task(site, "h1", `${index}`);
    assert.equal(shim.read(site, "n"), site.vars.n);
  });
  assert.equal(shim.requests.filter(({ op }) => op === "enter").length, 3);
  shim.task(null);
  assert.equal(shim.frameCount, 1);
});

Deno.test("a shared run writes to, and notifies for, every call that it stands for", () => {
  const shim = new Shim();
  const { sites } = notifyFromEach(shim, ["a", "b"]);
  shim.ask("share", { host: "h1", views: { 0: "same", 1: "same" } });
  shim.task(sites[1]!, "h1", "1");
  shim.result(sites[1]!, { writes: [shim.write("checked", "yes", "register")] });
  assert.deepEqual(sites.map((site) => shim.read(site, "checked")), ["yes", "yes"]);
  notify(shim, sites[1]!, "next");
  const matches = sites.map((site, index) => copy(`next ${index}`, site, "next")).reverse();
  assert.deepEqual(ids(shim.ask("match", { host: "h1", name: "next", matches }).runs).sort(), ["next 0", "next 1"]);
});

Deno.test("a handler runs for each task file that has notified it, whose frame is kept", () => {
  const shim = new Shim();
  const role = shim.call("service", null, { handlers: "named" });
  const files = ["a", "b"].map((unit) => {
    const file = shim.call("unit.yml", role, { kind: "tasks", vars: { unit } });
    notify(shim, file);
    return file;
  });
  shim.task(null);
  const { runs } = shim.ask("match", { host: "h1", name: "h", matches: [copy("0", role)] });
  assert.deepEqual(
    runs.map(({ handler, notifyingFile }) => [handler, notifyingFile]),
    files.map(({ id }) => ["0", id]),
  );
  assert.deepEqual(files.map((file) => shim.read(file, "unit")), ["a", "b"]);
});
