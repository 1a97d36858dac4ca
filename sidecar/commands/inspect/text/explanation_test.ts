import assert from "node:assert/strict";
import { Scratch } from "../../../project/scratch.ts";
import { textOfPlaybooks } from "../project_of.ts";
import { explain } from "./explanation.ts";
import { PlaybookNames } from "./playbook_names.ts";

function explained(files: Record<string, string>, name = "x") {
  using scratch = new Scratch(files);
  const explanation = explain(name, new PlaybookNames(textOfPlaybooks(["site.yml"], [], scratch.around())));
  return JSON.parse(JSON.stringify(explanation).replaceAll(`${scratch.cwd}/`, "")) as typeof explanation;
}

Deno.test("definitions are in Ansible's order, and an argument ranks by its kind of call", () => {
  const { definitions } = explained({
    "site.yml": [
      "- hosts: all",
      "  vars: {x: 1}",
      "  roles:",
      "    - {role: a, vars: {x: 1}}",
      "    - {role: a, x: 1}",
      "  tasks:",
      "    - set_fact: {x: 1}",
    ].join("\n"),
    "hosts.ini": "[web]\nh1 x=1\n[web:vars]\nx=1\n",
    "group_vars/all.yml": "x: 1",
    "group_vars/web.yml": "x: 1",
    "host_vars/h1.yml": "x: 1",
    "roles/a/defaults/main.yml": "x: 1",
    "roles/a/vars/main.yml": "x: 1",
    "roles/a/tasks/main.yml": "- debug: {var: x}",
  });
  assert.deepEqual(definitions.map(({ place }) => place), [
    ...["site.yml:5", "site.yml:7", "site.yml:4", "roles/a/vars/main.yml:1", "site.yml:2", "host_vars/h1.yml:1"],
    ...["hosts.ini:2", "group_vars/web.yml:1", "group_vars/all.yml:1", "hosts.ini:4", "roles/a/defaults/main.yml:1"],
  ]);
});

Deno.test("what belongs to other playbooks, or is loaded under a name, is left out", () => {
  const { definitions, reads, elsewhere } = explained({
    "site.yml": "- hosts: all\n  tasks:\n    - include_vars: {file: named.yml, name: holder}",
    "named.yml": "x: 1",
    "other/play.yml": "- hosts: all\n  vars: {x: 1}\n  roles: [a]",
    "other/group_vars/all.yml": "x: 1",
    "roles/a/defaults/main.yml": "x: 1",
    "roles/a/tasks/main.yml": "- debug: {var: x}",
  });
  assert.deepEqual([definitions, reads], [[], []]);
  assert.equal(elsewhere.length, 4);
});

Deno.test("only the gaps that could hide the name are told", () => {
  const { gaps } = explained({
    "site.yml": "- hosts: all\n  roles: [absent]\n  tasks:\n    - set_fact: {'db_{{ a }}': 1, 'web_{{ a }}': 1}",
  }, "db_port");
  assert.deepEqual(gaps.map(({ subject }) => subject), ["absent", "db_*"]);
});

Deno.test("a slip is met with the near name, whether it was typed or is in the project", () => {
  const files = { "site.yml": "- hosts: all\n  vars: {workers: 1}\n  tasks:\n    - debug: {var: wrokers}" };
  assert.equal(explained(files, "wrokers").suggestion, "workers");
  assert.equal(explained(files, "workesr").suggestion, "workers");
  assert.equal(explained(files, "workers").suggestion, null);
});
