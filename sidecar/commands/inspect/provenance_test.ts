import assert from "node:assert/strict";
import { HostFilter } from "./host_filter.ts";
import { Provenance } from "./provenance.ts";
import { variableSubject } from "./subjects.ts";
import { Events } from "../../testing/events.ts";

function originsOf(run: Events, host = "h1") {
  const provenance = run.feed(new Provenance({ name: (name) => name === "x", host: (name) => name === host }));
  provenance.settle();
  return provenance.origins(host, "x");
}

function winners(run: Events, host = "h1"): string[] {
  return originsOf(run, host).definitions.filter(({ wins }) => wins).map(({ place }) => place);
}

Deno.test("definitions are in Ansible's order, whatever the order of their events", () => {
  const run = new Events();
  const hostVars = run.source("host_vars", "h1", "host", "x");
  run.sources(
    run.source("group_vars", "all", "all", "x"),
    run.source("inventory group", "web", "web", "x"),
    hostVars,
    run.source("play vars", "", "play", "x"),
    run.source("extra vars", "", "extra", "x"),
  );
  run.write("x", "fact:1");
  run.write("x", "included:1", { kind: "include_vars" });
  const sources = [run.source("role defaults", "a", "defaults", "x"), run.source("role vars", "a", "vars", "x")];
  const call = run.declare("a", { kind: "role", place: "call:1", sources: sources.map(({ source }) => source) });
  const frame = run.enter(call, { arguments: [{ name: "x", preview: "2", via: "vars" }] });
  run.write("x", "os:1", { kind: "include_defaults", own: [frame] });
  run.read("t:1", [], { sources: [run.source("task vars", "a", "task", "x").source] });
  assert.equal(
    originsOf(run).definitions.map(({ place }) => place.split(":")[0]).join(" "),
    "extra fact included task call vars play host web all os defaults",
  );
  assert.deepEqual(winners(run), ["extra:1"]);
});

Deno.test("each reader has its own winner, and the text says so", () => {
  const run = new Events();
  const group = run.source("group_vars", "all", "all.yml", "x");
  run.sources(group);
  run.read("play.yml:3", [{ name: "x", by: group }]);
  run.read("play.yml:3", [{ name: "x", by: group }]);
  const fact = run.write("x", "play.yml:4");
  run.read("play.yml:5", [{ name: "url", by: null }, { name: "x", via: 0, by: fact }]);
  const rows = run.feed(variableSubject("x", new HostFilter([]))).views(null)[0]!.rows();
  // deno-lint-ignore no-control-regex
  const lines = rows.map(({ text, note }) => [text, note].filter(Boolean).join("  ").replace(/\x1b\[\d+m/g, ""));
  assert.deepEqual(lines.slice(1, 6), [
    "1. set_fact in the play  play.yml:4  WINS for 1 of 2 readers  what the play is left with",
    "2. group_vars of all  all.yml:1  WINS for 1 of 2 readers",
    "Read by",
    "the play  play.yml:3  got 2 (group_vars of all)",
    "the play  play.yml:5  got 1 (set_fact in the play)  through url",
  ]);
  assert.match(lines[6]!, /different answers/);
});

Deno.test("where nothing reads a name, the winner is what reaches the play", () => {
  const lend = (options: Parameters<Events["declare"]>[1]) => {
    const run = new Events();
    run.sources(run.source("group_vars", "all", "all", "x"));
    const { id } = run.declare("a", { lendsAt: 0, ...options });
    run.declare("b", { kind: "dependency", parent: id, sources: [run.source("role vars", "b", "b", "x").source] });
    return winners(run);
  };
  assert.deepEqual(lend({}), ["b:1"]);
  assert.deepEqual(lend({ lendsAt: null }), ["all:1"]);
  assert.deepEqual(lend({ policy: { level: "private" } }), ["all:1"]);
  assert.deepEqual(lend({ policy: { level: "private", public: ["?"] } }), ["b:1"]);
  assert.deepEqual(lend({ policy: { level: "private" }, public: true }), ["b:1"]);
});

Deno.test("an unset fact and an earlier play's vars are listed, and do not win", () => {
  const run = new Events();
  const group = run.source("group_vars", "all", "all", "x");
  run.sources(group, run.source("play vars", "", "first", "x"));
  run.write("x", "fact:1");
  run.play();
  run.sources(group);
  assert.deepEqual(winners(run), ["fact:1"]);
  run.unset("x", null);
  assert.deepEqual([originsOf(run).definitions.length, winners(run)], [3, ["all:1"]]);
});

Deno.test("the vars of a task that reads nothing are listed for each host that runs it", () => {
  const run = new Events();
  run.add({ event: "task", host: "h1", frame: null, role: null, name: "t", place: "tasks.yml:1", reads: [] });
  run.source("task vars", "", "task", "x");
  run.host = "h2";
  run.task("t");
  for (const host of ["h1", "h2"]) {
    assert.deepEqual(originsOf(run, host).definitions.map(({ kind }) => kind), ["task vars"]);
  }
});

Deno.test("a read through hostvars belongs to the host whose variable it is", () => {
  const run = new Events();
  const other = run.source("host_vars", "h2", "h2", "x");
  run.read("t:1", [{ name: "x", host: "h2", by: other }, { name: "x", lists: true, by: null }]);
  assert.deepEqual(originsOf(run, "h1").readers, []);
  assert.deepEqual(originsOf(run, "h2").readers.map(({ hostvars, definition }) => [hostvars, definition]), [[true, 1]]);
});
