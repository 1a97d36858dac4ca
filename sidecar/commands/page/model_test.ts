import assert from "node:assert/strict";
import { HostFilter } from "../inspect/host_filter.ts";
import { Events, HEADER } from "../../testing/events.ts";
import { sampleRole, sampleSurvey } from "../report/samples.ts";
import type { RoleReport } from "../report/survey.ts";
import { pageDocument } from "./document.ts";
import { MAX_CALLS } from "./limits.ts";
import { PageModel } from "./model.ts";

function dataOf(run: Events, roles: RoleReport[] = [], hosts: string[] = []) {
  return run.feed(new PageModel(new HostFilter(hosts))).data(HEADER, "ended", sampleSurvey({ roles }), () => []);
}

Deno.test("hosts with the same calls share rows, and keep their own values", () => {
  const run = new Events();
  const call = run.declare("a");
  for (run.host of ["h1", "h2", "h3"]) {
    run.enter(call);
    run.write("me", "t:1", { preview: run.host });
    run.leave({ status: run.host === "h3" ? "failed" : "ok" });
  }
  const { groups, calls, details } = dataOf(run);
  assert.deepEqual(groups, [[0, 1], [2]]);
  const [alike, failed] = calls.filter(({ kind }) => kind === "call");
  assert.deepEqual([alike!.status, failed!.status], ["ok", "failed"]);
  assert.deepEqual(details[alike!.details[0]!]!.values, [{ text: "h1", hosts: [0] }, { text: "h2", hosts: [1] }]);
});

Deno.test("an arrow has the lines for its own names, and none is drawn for a call's own callee", () => {
  const run = new Events();
  run.sources();
  const defaults = run.source("role defaults", "db", "defaults", "port", "other");
  run.read("play.yml:9", [{ name: "port", by: defaults }], { callee: { name: "db", path: "roles/db" } });
  run.enter(run.declare("db"));
  const fact = run.write("no", "db:1");
  run.read("db:2", [{ name: "no", by: fact }]);
  run.leave();
  run.enter(run.declare("web"));
  run.read("web:1", [{ name: "port", by: defaults }, { name: "no", by: fact }]);
  const needs = ([["public", "port"], ["public", "other"], ["exports", "no"]] as const)
    .map(([key, name]) => ({ key, name, holder: "db", readers: [] }));
  const { arrows } = dataOf(run, [sampleRole("db", { path: "roles/db", needs })]);
  assert.deepEqual(arrows.map(({ reader, holder, advice }) => [reader, holder, advice[0]!.lines]), [
    ["web", "db", ['exports: ["no"]', "public: [port]"]],
  ]);
});

Deno.test("an inherited keyword and a task file count for the role that they are written in", () => {
  const run = new Events();
  run.sources();
  const by = run.source("role defaults", "db", "defaults", "port");
  run.enter(run.declare("web"));
  run.read("web:1", [{ name: "port", by, keyword: { depth: 0, onCall: true, isWhen: true } }]);
  run.enter(run.declare("sum.yml", { kind: "tasks" }));
  run.read("sum:1", [{ name: "port", by }]);
  assert.deepEqual(dataOf(run).arrows.map(({ reader, holder }) => [reader, holder]), [["(play)", "db"], ["web", "db"]]);
});

Deno.test("past the limit on calls the page is refused, and --host brings it under", () => {
  const run = new Events();
  const call = run.declare("a");
  for (let count = 0; count <= MAX_CALLS; count++) {
    run.host = `h${count % 1000}`;
    run.enter(call);
    run.leave();
  }
  assert.throws(() => dataOf(run), /up to 30,000 calls.*--host/);
  assert.deepEqual(dataOf(run, [], ["h7"]).hosts, ["h7"]);
});

Deno.test("users' text adds no markup and no control character", async () => {
  const run = new Events();
  run.task("</script><!--\u202e");
  const html = new TextDecoder().decode(await pageDocument(dataOf(run), ""));
  const empty = new TextDecoder().decode(await pageDocument(dataOf(new Events()), ""));
  assert.equal(html.split("<").length, empty.split("<").length);
  assert.equal(JSON.parse(html.match(/id="data">(.*)<\/script>/)![1]!).details[0].name, "</script><!--\\u202e");
});
