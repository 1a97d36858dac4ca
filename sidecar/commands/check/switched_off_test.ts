import assert from "node:assert/strict";
import { relative } from "node:path";
import { Scratch } from "../../project/scratch.ts";
import { check } from "./check.ts";

type Files = Record<string, string>;

const MANIFEST = "roles/app/meta/localscope.yml";
const PLAY = "- hosts: all\n  roles: [app, db]\n";
const PLAIN = { "site.yml": PLAY, "roles/app/tasks/main.yml": "", "roles/db/tasks/main.yml": "" };
const SCOPED = { ...PLAIN, [MANIFEST]: "scope: private" };
const WARNED = [`${MANIFEST}:1`];
const ON = "[defaults]\ncallbacks_enabled = localscope";

function placesFor(files: Files, env: Files = {}, paths: string[] = []): string[] {
  using scratch = new Scratch(files);
  const problems = check(paths, scratch.around(env)).problems.filter(({ rule }) => rule === "switched-off");
  return problems.map(({ file, line }) => line === null ? file : `${relative(scratch.cwd, file)}:${line}`);
}

Deno.test("a project that scopes a role and never switches localscope on gets one warning", () => {
  assert.deepEqual(placesFor({ ...SCOPED, "roles/db/meta/localscope.yml": "scope: shared" }), WARNED);
  assert.deepEqual(placesFor({ ...SCOPED, "ansible.cfg": "[localscope]\n\nprivate = *" }), ["ansible.cfg:3"]);
  assert.deepEqual(placesFor(PLAIN, { LOCALSCOPE_ISOLATED: "db" }), ["LOCALSCOPE_ISOLATED"]);
});

Deno.test("there is no warning where no playbook of the project's own calls a scoped role", () => {
  const cases: Files[] = [
    PLAIN,
    { ...PLAIN, [MANIFEST]: "scope: plain" },
    { ...PLAIN, "ansible.cfg": "[localscope]\nprivate = *, !app, !db\nisolated = other" },
    { ...SCOPED, "site.yml": "- hosts: all\n  roles: [db]" },
    { ...SCOPED, "site.yml": "", "tests/test.yml": PLAY },
    { ...SCOPED, "galaxy.yml": "namespace: acme\nname: tools" },
    { "tasks/main.yml": "", "meta/localscope.yml": "scope: private", "play.yml": "- hosts: all\n  roles: [.]" },
  ];
  for (const files of cases) assert.deepEqual(placesFor(files), [], JSON.stringify(files));
});

Deno.test("every way that may switch localscope on counts", () => {
  const ways: Files[] = [
    { "ansible.cfg": "[defaults]\ncallbacks_enabled = timer,\n  localscope.core.localscope" },
    { "ansible.cfg": '[defaults]\nstrategy = "localscope"' },
    { "../home/.ansible.cfg": ON },
    { "ansible.cfg": "", "config/live.cfg": ON },
    { "site.yml": `${PLAY}  strategy: localscope` },
    { "site.yml": `${PLAY}  strategy: "{{ how }}"` },
    { "roles/app/meta/main.yml": "dependencies: [localscope.core.required]" },
    { "bin/deploy": "ANSIBLE_CALLBACKS_ENABLED=localscope ansible-playbook site.yml" },
    { ".envrc": "export ANSIBLE_STRATEGY=localscope" },
    { ".github/workflows/deploy.yml": "env:\n  ANSIBLE_CALLBACKS_ENABLED: localscope" },
  ];
  for (const way of ways) assert.deepEqual(placesFor({ ...SCOPED, ...way }), [], JSON.stringify(way));
  assert.deepEqual(placesFor(SCOPED, { ANSIBLE_CALLBACKS_ENABLED: "timer,localscope" }), []);
  assert.deepEqual(placesFor(SCOPED, { ANSIBLE_STRATEGY: "localscope.core.localscope" }), []);
});

Deno.test("what does not switch localscope on for a real run does not count", () => {
  const misses: Files[] = [
    { "ansible.cfg": `${ON} # Ansible takes this for part of the name.` },
    { "ansible.cfg": "[inventory]\ncallbacks_enabled = localscope" },
    { "ansible.cfg": "", "../home/.ansible.cfg": ON },
    { "tests/ansible.cfg": ON },
    { "molecule/default/molecule.yml": "provisioner: {env: {ANSIBLE_CALLBACKS_ENABLED: localscope}}" },
    { "deploy.sh": "# export ANSIBLE_CALLBACKS_ENABLED=localscope" },
  ];
  for (const miss of misses) assert.deepEqual(placesFor({ ...SCOPED, ...miss }), WARNED, JSON.stringify(miss));
});

Deno.test("the warning is shown for the paths that it concerns, and can be silenced", () => {
  assert.deepEqual(placesFor(SCOPED, {}, ["site.yml"]), WARNED);
  assert.deepEqual(placesFor(SCOPED, {}, ["roles/app/tasks/main.yml"]), WARNED);
  assert.deepEqual(placesFor(SCOPED, {}, ["roles/db"]), []);
  assert.deepEqual(placesFor(SCOPED, { LOCALSCOPE_CHECK_IGNORE: "switched-off" }), []);
  assert.deepEqual(
    placesFor({ ...SCOPED, "roles/db/meta/localscope.yml": "scope: private\n# noqa: switched-off" }),
    [],
  );
});
