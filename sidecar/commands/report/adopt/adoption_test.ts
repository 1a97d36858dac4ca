import assert from "node:assert/strict";
import { parseManifest } from "../../../config/manifest.ts";
import { saveAll } from "../../../project/edit/save.ts";
import { Scratch } from "../../../project/scratch.ts";
import type { Need } from "../plan.ts";
import type { RoleReport, Run, Survey } from "../survey.ts";
import { adopt } from "./adoption.ts";

type Wanted = Partial<Record<Need["key"], string[]>> & { at?: string; plain?: boolean };
const COLLECTION = "collections/ansible_collections/acme/tools/roles";

function surveyOf(scratch: Scratch, wanted: Record<string, Wanted>): Survey {
  const roles = Object.entries(wanted).map(([role, { at = `roles/${role}`, plain, ...lists }]): RoleReport => {
    scratch.write(`${at}/tasks/main.yml`, "");
    const needs = Object.entries(lists)
      .flatMap(([key, names]) => names.map((name) => ({ key: key as Need["key"], name, holder: role, readers: [] })));
    const obstacles = plain ? [{ name: "x", cause: "when" as const, why: "", role, place: "" }] : [];
    const rest = { level: "plain" as const, hasManifest: false, declared: null, keptBy: null, isEstimated: false };
    return { role, names: [role], path: scratch.path(at), needs, obstacles, tasks: { reached: 0, total: 0 }, ...rest };
  });
  const runs = [{ file: "t", hasReads: true } as Run];
  return { runs, roles, findings: [], omittedFindings: 0, playFiles: [scratch.path("site.yml")] };
}

/** Also holds each test to the rule that a second run changes nothing. */
function write(scratch: Scratch, wanted: Record<string, Wanted>, env = {}): string {
  const survey = surveyOf(scratch, wanted);
  const { drafts, warnings } = adopt(survey, scratch.around(env));
  saveAll(drafts);
  assert.deepEqual(adopt(survey, scratch.around(env)).drafts, []);
  return warnings.join("\n");
}

const manifests = (scratch: Scratch) =>
  Object.keys(scratch.snapshot()).filter((path) => /localscope\.ya?ml/.test(path));

Deno.test("a role of the project gets a manifest, and no ansible.cfg is made for it", () => {
  using scratch = new Scratch();
  assert.equal(
    write(scratch, { app: { exports: ["b", "a"], public: ["c"], inherits: ["d"] }, old: { plain: true } }),
    "",
  );
  assert.deepEqual(manifests(scratch), ["roles/app/meta/localscope.yml"]);
  const manifest = parseManifest("m", Deno.readFileSync(scratch.path("roles/app/meta/localscope.yml")));
  assert.deepEqual(manifest, {
    ...parseManifest("m", new Uint8Array()),
    ...{ differences: "warn", exports: ["a", "b"], public: ["c"], inherits: ["d"] },
  });
  assert.ok(!("ansible.cfg" in scratch.snapshot()));
});

Deno.test("installed roles get settings", () => {
  using scratch = new Scratch({ "roles/galaxy/meta/.galaxy_install_info": "", "roles/sub/.git": "gitdir: x" });
  scratch.write("../elsewhere/linked/tasks/main.yml", "");
  Deno.symlinkSync(scratch.path("../elsewhere/linked"), scratch.path("roles/linked"));
  write(scratch, {
    galaxy: { exports: ["a"] },
    sub: { public: ["b"] },
    linked: {},
    "../elsewhere/far off": { at: "../elsewhere/far off" },
    "acme.tools.db": { at: `${COLLECTION}/db`, inherits: ["c"] },
  });
  assert.deepEqual(manifests(scratch), []);
  assert.equal(
    scratch.read("ansible.cfg"),
    "[localscope]\nprivate = galaxy, sub, linked, far?off, acme.tools.db\n" +
      "exports = galaxy:a\npublic = sub:b\ninherits = acme.tools.db:c\n",
  );
});

Deno.test("what the user has listed is not listed again", () => {
  const config = "[localscope]\nprivate = acme.*\nexports = db_*\n";
  using scratch = new Scratch({
    "ansible.cfg": config,
    "roles/app/meta/localscope.yaml": "scope: isolated\nexports: [a*]",
  });
  write(scratch, {
    app: { exports: ["ab", "db_x", "c"] },
    "acme.tools.db": { at: `${COLLECTION}/db`, exports: ["db_y"] },
  });
  assert.equal(scratch.read("ansible.cfg"), config);
  assert.equal(scratch.read("roles/app/meta/localscope.yaml"), "scope: isolated\nexports: [a*, c]");
});

Deno.test("an installed role's own manifest is left alone", () => {
  using scratch = new Scratch({ [`${COLLECTION}/db/meta/localscope.yml`]: "exports: [a]" });
  write(scratch, { "acme.tools.db": { at: `${COLLECTION}/db`, exports: ["a", "b"] } });
  assert.equal(scratch.read("ansible.cfg"), "[localscope]\nexports = acme.tools.db:b\n");
  assert.equal(scratch.read(`${COLLECTION}/db/meta/localscope.yml`), "exports: [a]");
});

Deno.test("a role that has to stay plain is left out of the user's glob", () => {
  using scratch = new Scratch({ "ansible.cfg": "[localscope]\nprivate = *\n" });
  const warnings = write(scratch, { db: { plain: true }, "acme.tools.db": { at: `${COLLECTION}/db` } });
  assert.equal(scratch.read("ansible.cfg"), "[localscope]\nprivate = *, !db\n");
  assert.match(warnings, /"acme.tools.db" stays plain too/);
});

Deno.test("the scope that the user chose stands", () => {
  using scratch = new Scratch({
    "ansible.cfg": "[localscope]\nprivate = !legacy\nisolated = pure\n",
    "roles/open/meta/localscope.yml": "scope: shared",
    "roles/stuck/meta/localscope.yml": "",
  });
  const warnings = write(scratch, { legacy: {}, pure: {}, open: { exports: ["a"] }, stuck: { plain: true } });
  assert.match(warnings, /"legacy" stays plain.*\n"open" stays shared.*\n"stuck" has to stay plain, but/);
  assert.match(scratch.read("roles/pure/meta/localscope.yml"), /^scope: isolated$/m);
  assert.equal(scratch.read("roles/open/meta/localscope.yml"), "scope: shared");
  assert.equal(manifests(scratch).length, 3);
});

Deno.test("the settings go in the file that Ansible reads, and never hide another", () => {
  const wanted = { app: {}, far: { at: "../far" } };
  for (const shared of ["../home/.ansible.cfg", "../etc/ansible.cfg"]) {
    using scratch = new Scratch({ [shared]: "[defaults]\n" });
    assert.throws(() => write(scratch, wanted), /a new .\/ansible.cfg would hide/);
    assert.deepEqual(manifests(scratch), []);
    write(scratch, wanted, { ANSIBLE_CONFIG: shared });
    assert.equal(scratch.read(shared), "[defaults]\n\n[localscope]\nprivate = far\n");
  }
  using scratch = new Scratch({ "ansible.cfg": "" });
  Deno.chmodSync(scratch.cwd, 0o777);
  assert.throws(() => write(scratch, wanted), /Ansible ignores an ansible.cfg there/);
});

Deno.test("a variable that overrides the settings is warned of", () => {
  using scratch = new Scratch();
  const warnings = write(scratch, { far: { at: "../far" } }, { LOCALSCOPE_PRIVATE: "x", LOCALSCOPE_EXPORTS: "y" });
  assert.match(warnings, /^LOCALSCOPE_PRIVATE is set, and overrides "private" in [^\n]*$/);
});

Deno.test("it refuses what it cannot be sure of", () => {
  using scratch = new Scratch({ "../other/file": "" });
  const survey = surveyOf(scratch, { app: {} });
  const attempt = (changed: Partial<Survey>, cwd = scratch.cwd) => () =>
    adopt({ ...survey, ...changed }, { ...scratch.around(), cwd });
  assert.throws(attempt({ runs: [{ file: "old", hasReads: false } as Run] }), /"old": a version 1 trace lacks reads/);
  assert.throws(attempt({ roles: [{ ...survey.roles[0]!, path: scratch.path("gone") }] }), /no longer in/);
  assert.throws(attempt({}, scratch.path("../other")), /Run this from the project's directory/);
  scratch.write("roles/app/meta/localscope.yml", "exprots: [a]");
  assert.throws(attempt({}), /localscope.yml:1: unknown key "exprots"/);
  scratch.write("ansible.cfg", "[localscope]\nprivate\n");
  assert.throws(attempt({}), /ansible.cfg:2: this line is not/);
});
