import assert from "node:assert/strict";
import { Index } from "../../../names/index.ts";
import { Scratch } from "../../../project/scratch.ts";
import { predict } from "../prediction.ts";

type Files = Record<string, string>;

/** A key with no slash or dot is a role, and its text the role's tasks. */
function predicted(play: string, files: Files) {
  const pathOf = (key: string) =>
    /[/.]/.test(key) ? key.replace(/^(\w+)\/(\w+)$/, "roles/$1/$2/main.yml") : `roles/${key}/tasks/main.yml`;
  const entries = Object.entries(files).map(([key, text]) => [pathOf(key), text]);
  using scratch = new Scratch({ "site.yml": `- {hosts: all, ${play}}`, ...Object.fromEntries(entries) });
  const playbooks = [scratch.path("site.yml")];
  const index = new Index({ root: scratch.cwd, playbooks, inventories: [] }, scratch.around());
  return predict({ traces: [], texts: [{ index, playbooks }] });
}

function gives(play: string, files: Files, ...wanted: string[]): void {
  const lines = predicted(play, files).plans.flatMap(({ role, needs, obstacles }) => [
    ...needs.map(({ key, name, doubt }) => `${role} ${key} ${name}${doubt ? ` (${doubt.kind})` : ""}`),
    ...new Set(obstacles.map(({ cause }) => `${role} stays plain: ${cause}`)),
  ]);
  assert.deepEqual(lines.sort(), wanted.sort());
}

const show = (name: string, more = "") => `- {debug: {msg: "{{ ${name} }}"}, ${more}}\n`;
const set = (name: string, more = "") => `- {set_fact: {${name}: 1}, ${more}}\n`;
const BOTH = "roles: [db, web]";

Deno.test("a fact, a default and a var that another role, the play or the inventory reads are listed", () => {
  gives(BOTH, { db: set("port"), web: show("port", "when: rare") }, "db exports port");
  gives(BOTH, { "db/defaults": "port: 1\nspare: 2", web: show("port") }, "db public port");
  gives("roles: [db], tasks: [debug: {var: port}]", { "db/vars": "port: 1" }, "db public port");
  const inventory = { "group_vars/all.yml": 'url: "{{ port }}"' };
  gives(BOTH, { "db/defaults": "port: 1", web: show("url"), ...inventory }, "db public port");
  gives(BOTH, { "db/defaults": 'url: "{{ port }}"\nport: 1', web: show("url") }, "db public url");
  gives("roles: [db]", { "db/defaults": "ansible_user: me" }, "db public ansible_user");
  gives("roles: [db]", { "db/defaults": "login: me", "hosts.ini": "h1 ansible_user={{login}}" }, "db public login");
});

Deno.test("a name that the reader has always set itself is no read of another role's", () => {
  gives(BOTH, { db: set("result"), web: set("result") + show("result") });
  gives(BOTH, { db: set("result"), web: "- {ping: , register: result, when: rare}\n" + show("result") });
  gives(BOTH, { db: set("result"), web: set("result", "when: rare") + show("result", "when: [rare, more]") });
  gives(BOTH, { db: set("result"), web: set("result", "when: rare") + show("result") }, "db exports result");
  gives(BOTH, { db: set("result"), web: set("result") + show("result", "tags: [quick]") }, "db exports result");
});

Deno.test("each role whose fact can be the last one has to export it", () => {
  const files = { base: set("port"), db: set("port", "when: rare"), web: show("port") };
  gives("roles: [base, db, web]", files, "base exports port", "db exports port");
  gives("roles: [base, db, web]", { ...files, db: set("port") }, "db exports port");
});

Deno.test("the narrowest key is chosen", () => {
  const call = "- include_role: {name: db}\n";
  gives("roles: [web]", { web: set("port") + call, db: show("port") }, "db inherits port");
  gives("roles: [{role: web, size: 1}]", { web: call, db: show("size") }, "db inherits size");
  gives("roles: [web]", { web: call + show("port"), db: set("port") }, "db exports port");
  gives("roles: [web]", { "web/defaults": "port: 1", web: call, db: show("port") });
});

Deno.test("a role that is imported late lends its defaults to earlier tasks", () => {
  gives("tasks: [debug: {var: port}, import_role: {name: db}]", { "db/defaults": "port: 1" }, "db public port");
});

Deno.test("a role that a dynamic include brings in may or may not take another's place", () => {
  const files = { "db/defaults": "port: 1", "web/defaults": "port: 2", outer: "- import_role: {name: web}" };
  const after = (include: string) => `roles: [db], tasks: [{include_role: ${include}, when: rare}, debug: {var: port}]`;
  gives(after("{name: web, public: true}"), files, "db public port");
  gives(after("{name: outer}"), files, "db public port", "web public port");
});

Deno.test("hostvars and handlers can read what is set later", () => {
  gives(BOTH, { db: show("hostvars.h1.port | default(0)"), web: set("port") }, "web exports port");
  const files = { db: set("port"), "db/handlers": show("port"), web: set("port") };
  gives(BOTH, files, "db exports port", "web exports port");
});

Deno.test("a mapping that would be merged in is read too", () => {
  const files = { "db/defaults": "limits: {a: 1}\nsize: 1", "web/defaults": "limits: {b: 2}\nsize: 2" };
  const reading = { ...files, web: show("limits") + show("size") };
  gives(BOTH, reading);
  gives(BOTH, { ...reading, "ansible.cfg": "[defaults]\nhash_behaviour = merge" }, "db public limits");
});

Deno.test("another playbook that calls the roles is named", () => {
  const { caveats } = predicted(BOTH, { db: "- ping:", web: "- ping:", "backup.yml": "- {hosts: all, roles: [db]}" });
  assert.match(caveats.map(({ text }) => text).join(), /were not judged: .*backup.yml/);
});

Deno.test("a computed name is spelled out, or becomes a glob", () => {
  const db = { "db/defaults": "db_host: a\ndb_port: 1" };
  gives(BOTH, { ...db, web: show("lookup('vars', item)", "loop: [db_port]") }, "db public db_port");
  gives(BOTH, { ...db, web: show("lookup('vars', 'db_' ~ part)") }, "db public db_*");
  gives(BOTH, { db: set('"db_{{ part }}"'), web: show("db_port") }, "db exports db_*");
});

Deno.test("a role stays plain if a gap could reach its names", () => {
  const files = { "db/defaults": "port: 1", idle: "- ping:", web: show("lookup('vars', wanted)") };
  gives("roles: [db, idle, web]", files, "db stays plain: gap");
  gives("roles: [db, idle, web]", { ...files, "web/defaults": "wanted: other" }, "db stays plain: gap");
  gives(BOTH, { db: set('"{{ name }}"'), web: "- ping:" }, "db stays plain: gap");
  gives(BOTH, { db: set("port"), web: '- include_tasks: "{{ hook }}"' }, "db stays plain: gap", "web stays plain: gap");
  gives("roles: [db, absent]", files, "db stays plain: gap");
  gives("roles: [db]", { "db/vars": "$ANSIBLE_VAULT;1.1;AES256\n00" }, "db stays plain: gap");
});

Deno.test("a filter or a query over hostvars reads only the names that it has", () => {
  const db = set("port") + set("spare");
  const selecting = "hostvars | dict2items | selectattr('value.port', 'defined') | map(attribute='key')";
  gives(BOTH, { db, web: show(selecting) }, "db exports port");
  gives(BOTH, { db, web: show("groups.all | map('extract', hostvars) | json_query('[*].port')") }, "db exports port");
  gives(BOTH, { db, web: show("hostvars | dict2items | to_json") }, "db stays plain: gap");
  gives(
    BOTH,
    { db, web: show("groups.all | map('extract', hostvars) | json_query('[?port]')") },
    "db stays plain: gap",
  );
});

Deno.test("a gap that only an unset option leads to is named, and keeps no role plain", () => {
  const files = { "db/defaults": "port: 1", web: show("lookup('vars', wanted)", "when: wanted is defined") };
  gives(BOTH, files);
  assert.match(predicted(BOTH, files).caveats[0]!.text, /only if you set "wanted"/);
});

Deno.test("what no list can keep makes the role stay plain", () => {
  gives("roles: [{role: db, when: done is undefined}]", { db: set("done") + "- ping:" }, "db stays plain: when");
  const switched = { "base/defaults": "wanted: true", db: "- ping:", "db/defaults": "wanted: false" };
  gives("roles: [base, {role: db, when: wanted}], tasks: [debug: {var: wanted}]", switched, "db public wanted");
  const passing = 'tasks: [set_fact: {port: 1}, {include_role: {name: db}, vars: {old: "{{ port }}"}}]';
  gives(passing, { db: set("port") + show("old") }, "db stays plain: at-the-call");
  gives(passing, { db: show("old") });
  gives(
    "tasks: [{include_role: {name: db}, vars: {port: 2}}]",
    { db: set("port") + show("port") },
    "db stays plain: outranked",
  );
  const calling = '- {include_role: {name: db}, vars: {caller: "{{ role_path }}"}}';
  gives(
    "roles: [web]",
    { web: calling, db: show("caller") },
    "db stays plain: at-the-call",
    "web stays plain: at-the-call",
  );
  const registers = { db: "- {ping: , register: out}", web: show("out is changed") };
  gives("roles: [{role: db, when: rare}, web]", registers, "db stays plain: skipped-register");
  gives(BOTH, registers, "db exports out");
});

Deno.test("a bug is kept, and marked", () => {
  const outranking = {
    db: set("people"),
    "web/defaults": "people: []",
    web: show("people"),
    "group_vars/all.yml": "people: [a]",
  };
  gives(BOTH, outranking, "db exports people (outranked)");
  const adding = { db: '- set_fact: {seen: "{{ seen | default([]) + [1] }}"}' };
  gives("tasks: [{include_role: {name: db}, loop: [1, 2]}]", adding, "db exports seen (carried-over)");
  gives("roles: [web, app]", { ...adding, "web/meta": "dependencies: [db]", "app/meta": "dependencies: [db]" });
});

Deno.test("a handler or a dependency that will run more or less often is told beforehand", () => {
  const kinds = (play: string, files: Files) => predicted(play, files).changes.map(({ kind }) => kind);
  const twice = "roles: [{role: db, unit: a}, {role: db, unit: b}]";
  assert.deepEqual(kinds(twice, { db: "- ping:", "db/handlers": show("unit", "name: restart") }), ["handler"]);
  assert.deepEqual(kinds(twice, { db: "- ping:", "db/handlers": "- {name: restart, ping: }" }), []);
  const same = "- {name: restart, ping: }";
  assert.deepEqual(kinds(BOTH, { "db/handlers": same, "web/handlers": same }), ["handler"]);
  assert.deepEqual(kinds("roles: [db, {role: db, when: rare}]", { db: "- ping:", "db/handlers": same }), ["handler"]);
  const needing = 'dependencies: [{role: base, size: "{{ size }}"}]';
  assert.deepEqual(kinds(BOTH, { base: "- ping:", "db/meta": needing, "web/meta": needing }), ["dependency"]);
  assert.deepEqual(kinds("roles: [{role: db, when: \"'/lock' is not exists\"}]", { db: "- ping:" }), ["when"]);
});
