import assert from "node:assert/strict";
import { relative } from "node:path";
import { Index } from "../../names/index.ts";
import { Scratch } from "../../project/scratch.ts";
import { textProblems } from "./text_problems.ts";

const TASKS = "roles/app/tasks/main.yml";
const play = (...roles: string[]) => `- hosts: all\n  roles: [${roles.join(", ")}]\n`;

function told(files: Record<string, string>, { env = {}, playbooks = undefined as string[] | undefined } = {}) {
  using scratch = new Scratch({ "site.yml": play("app"), ...files });
  const named = playbooks?.map((path) => scratch.path(path));
  const index = new Index({ root: scratch.cwd, playbooks: named ?? [], inventories: [] }, scratch.around(env));
  const { problems, notes } = textProblems(index, named);
  const lines = problems.map(({ file, line, column, rule, name }) =>
    `${relative(scratch.cwd, file)}:${line}:${column} ${rule} ${name}`
  );
  return { lines, notes };
}

Deno.test("a name that a file reads several times is one problem, at its first place that is not silenced", () => {
  const reads = "- debug: var=ghost\n- debug: var=ghost\n";
  assert.deepEqual(told({ [TASKS]: reads }).lines, [`${TASKS}:1:14 undefined ghost`]);
  assert.deepEqual(told({ [TASKS]: `- debug: var=ghost # noqa\n${reads}` }).lines, [`${TASKS}:2:14 undefined ghost`]);
});

Deno.test("each call that lacks an argument is a problem of its own", () => {
  const { lines } = told({
    [TASKS]: "- include_role: {name: db}\n- include_role: {name: db}\n",
    "roles/db/tasks/main.yml": "- debug: var=port",
    "roles/db/meta/argument_specs.yml": "argument_specs: {main: {options: {port: {required: true}}}}",
  });
  assert.deepEqual(lines, [`${TASKS}:1:3 bad-call port`, `${TASKS}:2:3 bad-call port`]);
});

Deno.test("the setting silences by rule, by name and by path", () => {
  const files = { [TASKS]: "- debug: var=ghost", "group_vars/all.yml": "vendor_key: 1\nspare: 1" };
  const left = (setting: string) =>
    told({ ...files, "ansible.cfg": `[localscope]\ncheck_ignore = ${setting}` }).lines.map((line) =>
      line.split(" ")[2]
    );
  assert.deepEqual(left("hidden"), ["vendor_key", "spare", "ghost"]);
  assert.deepEqual(left("unread"), ["ghost"]);
  assert.deepEqual(left("unread:vendor_*, undefined:spare"), ["spare", "ghost"]);
  for (const path of ["roles/app/*", "roles/app", "./roles/", "*.yml"]) {
    assert.deepEqual(left(`undefined:${path}`), ["vendor_key", "spare"], path);
  }
  assert.deepEqual(told(files, { env: { LOCALSCOPE_CHECK_IGNORE: "unread undefined" } }).lines, []);
});

Deno.test("a broken file has one problem, and the rest is still checked", () => {
  const { lines } = told({ [TASKS]: "- debug: var=ghost", "host_vars/all.yml": "a: [\nb: {" });
  assert.deepEqual(lines.map((line) => line.split(" ")[1]), ["unreadable", "undefined"]);
});

Deno.test("with playbooks, only what they load and the inventory's variables count", () => {
  const files = {
    [TASKS]: "- debug: var=ghost",
    "other.yml": play("db", "absent"),
    "roles/db/tasks/main.yml": "- debug: var=db_phantom",
    "roles/db/defaults/main.yml": "app_spare: 1",
    "group_vars/all.yml": "db_spare: 1",
  };
  assert.deepEqual(told(files, { playbooks: ["site.yml"] }).lines, [
    "group_vars/all.yml:1:1 unread db_spare",
    `${TASKS}:1:14 undefined ghost`,
  ]);
  assert.equal(told(files).lines.length, 4);
});

Deno.test("the gaps of one kind make one note, and each counts once", () => {
  const notesFor = (...roles: string[]) => told({ "site.yml": play(...roles), "again.yml": play(...roles) }).notes;
  assert.deepEqual(notesFor("a"), ["1 role is not installed (a), so findings that it could explain are held back."]);
  assert.deepEqual(notesFor(..."abcdef"), [
    "6 roles are not installed (a, b, c and 3 more), so findings that they could explain are held back.",
  ]);
});
