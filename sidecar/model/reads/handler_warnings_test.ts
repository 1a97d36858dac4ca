import assert from "node:assert/strict";
import type { Match, Status } from "../../protocol/mod.ts";
import { Shim, type Site, type Values } from "../../testing/shim.ts";

interface Flush {
  /** What each call's run would see. By default they all differ. */
  views?: string[];
  statuses?: Status[];
  /** What sets each call's copy apart from a handler that is found by its name. */
  copies?: Partial<Match>[];
  /** The name that each call notifies, or null. */
  notified?: (string | null)[];
}

/** Calls each role, has it notify its handler "restart", and carries out the runs that are due. */
function flush(shim: Shim, roles: string[], { views, statuses, copies, notified }: Flush = {}): void {
  const names = notified ?? roles.map(() => "restart");
  const sites = new Map<string, Site>();
  const loaded = roles.map((role, at): Match => {
    const site = shim.call(role, null, { handlers: "listening" });
    if (names[at]) shim.ask("notify", { host: "h1", call: site.id, names: [names[at]] });
    shim.finish(site);
    sites.set(site.id, site);
    return {
      id: site.id,
      call: site.id,
      definition: role,
      name: "restart",
      named: true,
      listens: false,
      ...copies?.[at],
    };
  });
  for (const name of new Set(names.filter((each) => each !== null))) {
    const found = loaded.filter((copy) => name === "topic" ? copy.listens : copy.named).reverse();
    const matches = found.map((copy) => ({ ...copy, named: name !== "topic", listens: name === "topic" }));
    shim.ask("match", { host: "h1", name, matches });
  }
  const ids = [...sites.keys()];
  const digests = Object.fromEntries(ids.map((id, at) => [id, views?.[at] ?? id]));
  for (const { id } of shim.ask("share", { host: "h1", views: digests }).run) {
    shim.task(sites.get(id)!, "h1", id);
    shim.result(sites.get(id)!, { status: statuses?.[ids.indexOf(id)] ?? "ok" });
  }
  shim.task(null);
}

function warningsOf(roles: string[], how: Flush = {}, settings: Values = {}): string[] {
  const shim = new Shim({ private: "*", ...settings });
  flush(shim, roles, how);
  return shim.warnings();
}

Deno.test("a handler that runs for several calls draws one warning, with the role and the cure", () => {
  const shim = new Shim({ private: "*" });
  flush(shim, ["unit", "unit", "unit"]);
  shim.play("next");
  flush(shim, ["unit", "unit"]);
  const [warning, ...others] = shim.warnings();
  assert.match(warning!, /^Scope runs the handler "restart" more often.*"unit" is private.*add "!unit" to the setting/);
  assert.deepEqual(others, []);
});

Deno.test("a shared run, a skipped run and a run at another flush are not extra", () => {
  assert.deepEqual(warningsOf(["unit", "unit"], { views: ["same", "same"] }), []);
  assert.deepEqual(warningsOf(["unit", "unit"], { statuses: ["ok", "skipped"] }), []);
  const shim = new Shim({ private: "*" });
  flush(shim, ["unit"]);
  flush(shim, ["unit"]);
  assert.deepEqual(shim.warnings(), []);
});

Deno.test("a topic warns of the call that did not notify it, unless the listener has no name", () => {
  const topic = (name: string) => ({ notified: ["topic", null], copies: [0, 1].map(() => ({ name, listens: true })) });
  assert.equal(warningsOf(["unit", "unit"], topic("restart")).length, 1);
  assert.deepEqual(warningsOf(["unit", "unit"], topic("")), []);
});

Deno.test("of two handlers with one name, the role that stock Ansible would pass over decides", () => {
  const [warning, ...others] = warningsOf(["web", "db"]);
  assert.match(warning!, /only the last handler.*"web" is private/);
  assert.deepEqual(others, []);
  assert.deepEqual(warningsOf(["web", "db"], { notified: ["restart", null] }), []);
});

Deno.test("namesakes draw no warning where stock Ansible runs both", () => {
  const how = { notified: ["restart", "restart", "topic"], copies: [{ listens: true }, {}, { named: false }] };
  assert.deepEqual(warningsOf(["web", "db", "other"], how), []);
});

Deno.test("ignore says nothing, and error warns", () => {
  assert.deepEqual(warningsOf(["unit", "unit"], {}, { differences: "ignore" }), []);
  assert.equal(warningsOf(["unit", "unit"], {}, { differences: "error" }).length, 1);
});

Deno.test("a name that is a template is shown as it is written", () => {
  const copy = { name: "restart secret", template: "restart {{ unit }}" };
  assert.match(warningsOf(["unit", "unit"], { copies: [copy, copy] })[0]!, /handler "restart {{ unit }}" more/);
});
