import assert from "node:assert/strict";
import { parseManifest } from "../../../config/manifest.ts";
import { saveAll } from "../../../project/edit/save.ts";
import { Scratch } from "../../../project/scratch.ts";
import type { Need } from "../plan.ts";
import { sampleRole, sampleSurvey } from "../samples.ts";
import type { ProjectText } from "../texts.ts";
import type { RoleReport, Run, Survey } from "../survey.ts";
import { adopt } from "./adoption.ts";

type Wanted = Partial<Record<Need["key"], string[]>> & { at?: string; plain?: boolean };
const COLLECTION = "collections/ansible_collections/acme/tools/roles";

function surveyOf(scratch: Scratch, wanted: Record<string, Wanted>): Survey {
  const roles = Object.entries(wanted).map(([role, { at = `roles/${role}`, plain, ...lists }]): RoleReport => {
    scratch.write(`${at}/tasks/main.yml`, "");
    const doubt = { kind: "outranked" as const, place: scratch.path("group_vars/all.yml:3") };
    const needs = Object.entries(lists).flatMap(([key, names]) =>
      names.map((name): Need => (
        { key: key as Need["key"], name, holder: role, readers: [], ...name.endsWith("doubted") && { doubt } }
      ))
    );
    const obstacles = plain ? [{ name: "x", cause: "when" as const, why: "", role, place: "" }] : [];
    return sampleRole(role, { path: scratch.path(at), needs, obstacles });
  });
  const playbooks = [scratch.path("site.yml")];
  const runs = [{ file: "t", hasReads: true, files: { playbooks } } as Run];
  return sampleSurvey({ runs, roles, texts: [{ top: scratch.cwd, playbooks, isNamed: false } as ProjectText] });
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
  assert.throws(attempt({}, scratch.path("../other")), /recorded in .*localscope report site.yml --write/);
  for (const file of ["second/site.yml", "second/ansible.cfg"]) scratch.write(file, "");
  assert.throws(attempt({}, scratch.path("second")), /recorded in .*localscope report site.yml --write/);
  assert.throws(attempt({ texts: [...survey.texts, ...survey.texts] }), /two projects at once/);
  const lost = { ...survey.runs[0]!, header: { playbook: "site.yml" }, files: null } as Run;
  assert.throws(attempt({ runs: [lost] }), /"site.yml" is not where it was recorded/);
  scratch.write("roles/app/meta/localscope.yml", "exprots: [a]");
  assert.throws(attempt({}), /localscope.yml:1: unknown key "exprots"/);
  scratch.write("ansible.cfg", "[localscope]\nprivate\n");
  assert.throws(attempt({}), /ansible.cfg:2: this line is not/);
});

Deno.test("many names become a glob, globs stay globs, and a name in doubt keeps a line with a comment", () => {
  using scratch = new Scratch({ "roles/old/meta/localscope.yml": "exports: [a]\n" });
  const many = (role: string) => [...Array.from({ length: 21 }, (_, at) => `${role}_${at}`), `${role}_doubted`, "x_*"];
  const wanted = { app: { public: many("app") }, far: { at: "../far", public: many("far") } };
  write(scratch, { ...wanted, old: { exports: ["doubted"] } });
  const comment = (role: string, indent: string) =>
    `${indent}# ${role}_doubted beats the value that is set at group_vars/all.yml:3.\n` +
    `${indent}# This line keeps today's result. Remove it, and narrow ${role}_*, so that the other value wins.\n`;
  assert.equal(
    scratch.read("roles/app/meta/localscope.yml").split("public:\n")[1],
    `  - app_*\n${comment("app", "  ")}  - app_doubted\n  - x_*\n`,
  );
  assert.equal(
    scratch.read("ansible.cfg").split("public =\n")[1],
    `    far:far_*\n${comment("far", "    ")}    far:far_doubted\n    far:x_*\n`,
  );
  assert.match(scratch.read("roles/old/meta/localscope.yml"), /- a\n +# doubted beats.*\n.*\n +- doubted\n/);
});

Deno.test("from below or above the project, its own ansible.cfg is changed, and none is made", () => {
  for (const place of ["roles", ".."]) {
    using scratch = new Scratch();
    const survey = surveyOf(scratch, { app: {}, far: { at: "../far" } });
    const paths = () => adopt(survey, { ...scratch.around(), cwd: scratch.path(place) }).drafts.map(({ path }) => path);
    assert.throws(paths, /your runs may not read a new one/);
    scratch.write("ansible.cfg", "");
    assert.deepEqual(paths().sort(), [scratch.path("ansible.cfg"), scratch.path("roles/app/meta/localscope.yml")]);
  }
});
