import assert from "node:assert/strict";
import { Scratch } from "./scratch.ts";
import { topOf } from "./top.ts";

Deno.test("the top of a project is the same from below it and from above it", () => {
  using scratch = new Scratch({ "ansible.cfg": "", "../ansible.cfg": "", "playbooks/roles/a/tasks/main.yml": "" });
  for (const cwd of [".", "..", "playbooks"]) {
    for (const root of [".", "playbooks"]) assert.equal(topOf(scratch.path(root), scratch.path(cwd)), scratch.cwd);
  }
});

Deno.test("without an ansible.cfg, the working directory is the top if it has the roles", () => {
  using scratch = new Scratch({
    "roles/a/tasks/main.yml": "",
    "envs/prod/site.yml": "",
    "sub/roles/b/meta/main.yml": "",
  });
  assert.equal(topOf(scratch.path("envs/prod"), scratch.cwd), scratch.cwd);
  assert.equal(topOf(scratch.path("sub"), scratch.cwd), scratch.path("sub"));
});

Deno.test("an installed collection is not the project, though the playbook is its own", () => {
  const collection = "../home/ansible_collections/acme/tools";
  using scratch = new Scratch({ "ansible.cfg": "", [`${collection}/MANIFEST.json`]: "{}" });
  assert.equal(topOf(scratch.path(collection), scratch.cwd), scratch.cwd);
});
