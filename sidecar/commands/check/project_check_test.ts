import assert from "node:assert/strict";
import { Scratch } from "../../project/scratch.ts";
import { check } from "./check.ts";

const PROJECT = {
  "site.yml": "- import_playbook: first.yml\n- import_playbook: second.yml",
  "first.yml": "- hosts: all\n  roles: [web]",
  "second.yml": "- hosts: all\n  roles: [db]\n  tasks: [template: {src: motd.j2, dest: /etc/motd}]",
  "templates/motd.j2": "{{ banner }}",
  "roles/web/tasks/main.yml": "- debug: var=ghost\n- set_fact: {address: 1}",
  "roles/db/tasks/main.yml": "- debug: {msg: '{{ phantom }} {{ address }}'}",
  "group_vars/all.yml": "spare: 1",
};

function namesFor(files: Record<string, string>, paths: string[], inventories: string[] = []): (string | null)[] {
  using scratch = new Scratch(files);
  return check(paths, scratch.around(), inventories).problems.map(({ name }) => name).sort();
}

function under(directory: string, files: Record<string, string>): Record<string, string> {
  return Object.fromEntries(Object.entries(files).map(([path, text]) => [`${directory}/${path}`, text]));
}

Deno.test("a file or a directory is judged against the whole project", () => {
  assert.deepEqual(namesFor(PROJECT, []), ["banner", "ghost", "phantom", "spare"]);
  assert.deepEqual(namesFor(PROJECT, ["roles/db/tasks/main.yml"]), ["phantom"]);
  assert.deepEqual(namesFor(PROJECT, ["roles"]), ["ghost", "phantom"]);
  assert.deepEqual(namesFor(PROJECT, ["templates/motd.j2", "group_vars"]), ["banner", "spare"]);
});

Deno.test("a playbook stands for all that it runs, and may count on the one that imports it", () => {
  assert.deepEqual(namesFor(PROJECT, ["site.yml"]), ["banner", "ghost", "phantom", "spare"]);
  assert.deepEqual(namesFor(PROJECT, ["second.yml"]), ["banner", "phantom", "spare"]);
});

Deno.test("a playbook that no search would find is checked when it is named", () => {
  const files = { "ansible.cfg": "", ".ci/play.yml": "- hosts: all\n  tasks: [debug: var=ghost]" };
  assert.deepEqual([namesFor(files, []), namesFor(files, [".ci/play.yml"])], [[], ["ghost"]]);
});

Deno.test("each of several projects keeps its own names and settings", () => {
  const files = {
    ...under("one", { ...PROJECT, "ansible.cfg": "[localscope]\ncheck_ignore = undefined:roles/*, unread" }),
    ...under("two", { "ansible.cfg": "", "site.yml": "- hosts: all\n  tasks: [debug: var=spare]" }),
  };
  for (const paths of [[], ["one", "two"], ["one/site.yml", "two/site.yml"], [".", "two"]]) {
    assert.deepEqual(namesFor(files, paths), ["banner", "spare"]);
  }
  assert.deepEqual(namesFor(files, ["two"]), ["spare"]);
});

Deno.test("the inventories that are given take the place of those that are found", () => {
  const files = {
    "site.yml": "- hosts: all\n  tasks: [debug: var=region]",
    "inventories/live/hosts": "web1 region=north",
    "../elsewhere/hosts": "web1 spare=1",
  };
  assert.deepEqual(namesFor(files, []), []);
  assert.deepEqual(namesFor(files, [], ["../elsewhere/hosts", "inventories/live"]), ["spare"]);
  assert.throws(() => namesFor(files, [], ["nowhere"]), /Cannot read the inventory "nowhere"/);
});
