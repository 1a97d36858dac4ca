import assert from "node:assert/strict";
import { Scratch } from "../../project/scratch.ts";
import { predict } from "../report/prediction.ts";
import { survey } from "../report/survey.ts";
import type { PageData } from "./data.ts";
import { playbookData } from "./surveyed.ts";

const reading = (name: string) => `- debug: {msg: "{{ ${name} }}"}`;

function pageOf(roles: string, files: Record<string, string>): PageData {
  using scratch = new Scratch({
    "site.yml": `- hosts: all\n  roles: [${roles}]`,
    "roles/db/defaults/main.yml": "db_port: 1",
    ...files,
  });
  const request = { recordings: [], playbooks: ["site.yml"], inventories: [], roles: [] };
  return playbookData("site.yml", survey(request, scratch.around(), predict));
}

function arrowsOf({ arrows }: PageData): string[] {
  return arrows.map(({ reader, holder, names }) => `${reader} ${holder} ${names.map(({ name }) => name)}`);
}

Deno.test("every role that can read a name has an arrow with its line, however many there are", () => {
  const apps = [..."abcdefg"];
  const page = pageOf(
    `db, ${apps}`,
    Object.fromEntries(apps.map((app) => [`roles/${app}/tasks/main.yml`, reading("db_port")])),
  );
  assert.deepEqual(arrowsOf(page), apps.map((app) => `${app} db db_port`));
  for (const { advice } of page.arrows) assert.deepEqual(advice[0]!.lines, ["public: [db_port]"]);
  assert.match(page.verdict, /^8 of 8 roles can be private/);
});

Deno.test("a name that is listed already keeps its arrow", () => {
  const page = pageOf("db, web", {
    "roles/db/meta/localscope.yml": "scope: private\npublic: [db_*]",
    "roles/web/tasks/main.yml": reading("db_port"),
  });
  assert.deepEqual(page.arrows.map(({ listed, advice }) => [listed, advice]), [[["# db", "public: [db_*]"], []]]);
});

Deno.test("a role that has to stay plain keeps its arrows", () => {
  const page = pageOf("db, web", {
    "roles/db/vars/main.yml": "db_user: me",
    "roles/web/tasks/main.yml": `${reading("db_port")}\n${reading("lookup('vars', lookup('env', 'NAME'))")}`,
  });
  assert.deepEqual(arrowsOf(page), ["web db db_port"]);
  assert.deepEqual(page.arrows[0]!.plain, ["db"]);
});

Deno.test("a call's condition counts for its caller, and its callee's defaults draw no arrow", () => {
  const page = pageOf("db, {role: web, when: db_port and web_on}", {
    "roles/web/defaults/main.yml": "web_on: true",
    "roles/web/tasks/main.yml": reading("1"),
  });
  assert.deepEqual(arrowsOf(page), ["(play) db db_port"]);
});

Deno.test("a name that the reader has set by then draws no arrow", () => {
  const tasks = `- set_fact: {url: x}\n${reading("url")}`;
  assert.deepEqual(
    pageOf("db, web", { "roles/db/tasks/main.yml": tasks, "roles/web/tasks/main.yml": tasks }).arrows,
    [],
  );
});
