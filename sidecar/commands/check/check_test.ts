import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { relative } from "node:path";
import { Scratch } from "../../project/scratch.ts";
import { check } from "./check.ts";

const MANIFEST = "roles/app/meta/localscope.yml";
const TASKS = "roles/app/tasks/main.yml";

function finds(
  files: Record<string, string | Uint8Array>,
  expected: RegExp[],
  { paths = [] as string[], env = {} } = {},
): void {
  using scratch = new Scratch(files);
  const lines = check(paths, scratch.around(env)).problems.map(({ file, line, severity, message }) =>
    `${line === null ? file : `${relative(scratch.cwd, file)}:${line}`}: ${severity}: ${message}`
  );
  assert.equal(lines.length, expected.length, lines.join("\n"));
  for (const [index, pattern] of expected.entries()) assert.match(lines[index]!, pattern);
}

Deno.test("each fault of a manifest is an error at its line", () => {
  finds({ [MANIFEST]: "scope: privat\nexprots: [a]\narguments: spec\n", "roles/b/meta/local_scope.yml": "" }, [
    /^roles\/app\/meta\/localscope.yml:1: error: .*Did you mean "private"/,
    /:2: error: .*unknown key "exprots"/,
    /:3: error: "arguments: spec" needs argument_specs/,
    /^roles\/b\/meta\/local_scope.yml:1: error: .*rename it/,
  ]);
  finds({ [MANIFEST]: "", "roles/app/meta/localscope.yaml": "" }, [/error: .*keep one of/]);
  finds({ [TASKS]: "", "roles/app/localscope.yml": "" }, [/warning: .*Move it into meta/]);
});

Deno.test("argument_specs are found in either file", () => {
  for (const file of ["argument_specs.yml", "main.yaml"]) {
    const specs = "argument_specs: {main: {options: {port: {}}}}";
    finds({ [MANIFEST]: "arguments: spec\npublic: [port]", [`roles/app/meta/${file}`]: specs }, []);
  }
});

Deno.test("every way to set a fact counts", () => {
  finds({
    [MANIFEST]: "exports: [a, b, c, d, e, 'f_*', g_x, h, i, j, k]",
    [TASKS]: `
- set_fact: a=1 b="{{ x }} y"
- block:
    - {command: ls, register: c}
  rescue:
    - action: ansible.builtin.set_fact d=1
- set_fact:
  args: {e: !unsafe "{{", f_1: 1, "g_{{ item }}": 1}
- include_vars: "{{ ansible_os_family }}.yml"
- include_role: {name: inner}`,
    "roles/app/handlers/main.yml": "- include_vars: {file: x.yml, name: k}",
    "roles/app/vars/Debian.yml": "h: 1",
    "roles/app/meta/main.yml": "dependencies: [{role: base}]",
    "roles/inner/tasks/main.yml": "- set_fact: {i: 1}\n- include_role: {name: app}",
    "roles/base/tasks/main.yml": "- set_fact: {j: 1}",
  }, []);
});

Deno.test("a name that the text does not bear out is a warning, with the likely cure", () => {
  finds({
    [MANIFEST]: "exports:\n  - java_hom\n  - port\npublic:\n  - po*\n  - java_home\n  - other_*",
    [TASKS]: "- set_fact: {java_home: 1}",
    "roles/app/defaults/main/net.yml": "port: 1",
  }, [
    /:2: warning: "java_hom" in "exports" is never set by the role. Did you mean "java_home"\?/,
    /:3: warning: .*list it under "public"/,
    /:6: warning: .*list it under "exports"/,
    /:7: warning: "other_\*" in "public" matches no default or var of the role.$/,
  ]);
});

Deno.test("a required result is an error only where the text is all there is", () => {
  const manifest = "returns:\n  port: {required: true}\n  host:\n  url: {required: true}";
  const tasks = "- localscope.core.return: {url: x}\n";
  finds({ [MANIFEST]: manifest, [TASKS]: tasks }, [/:2: error: "port" in "returns"/, /:3: warning: "host"/]);
  finds({ [MANIFEST]: manifest, [TASKS]: tasks + "- include_tasks: '{{ hook }}'" }, [/:2: warning/, /:3: warning/]);
  finds({ [MANIFEST]: manifest, [TASKS]: "- localscope.core.return: '{{ all }}'" }, []);
});

Deno.test("each fault of the settings is named at its line", () => {
  const config =
    "[localscope]\nprivate =\n  app\n  !ngnx\nmax_depth = 0\nexprts = a\nexports = app:b, db:c\n[local_scope]\n";
  finds({ "ansible.cfg": config, [TASKS]: "", "roles/nginx/tasks/main.yml": "" }, [
    /^ansible.cfg:4: warning: "ngnx" in "private" matches no role that was found. Did you mean "nginx"\?/,
    /:5: error: .*not a whole number/,
    /:6: error: unknown key "exprts"/,
    /:7: warning: "b" in "exports" is never set by "app"/,
    /:7: warning: "db" in "exports" matches no role/,
    /:8: error: unknown section "local_scope"/,
  ]);
  finds({ "ansible.cfg": "\ufeff[a]\nb\n" }, [/:1: error: .*byte order mark/, /:2: error: .*not "key = value"/]);
  finds({ "ansible.cfg": Buffer.from("# é\n[localscope]\nprivate = é", "latin1") }, [/:3: error: .*not UTF-8/]);
  finds({}, [/^LOCALSCOPE_INLINE: error/, /^LOCALSCOPE_PRIVAT: error: .*Did you mean LOCALSCOPE_PRIVATE/], {
    env: { LOCALSCOPE_INLINE: "maybe", LOCALSCOPE_PRIVAT: "a" },
  });
});

Deno.test("a glob finds roles wherever Ansible would", () => {
  finds({
    "ansible.cfg":
      "[defaults]\nroles_path = ../far\n[localscope]\nprivate = a, b, k8s/node, acme.tools.*, me.mine.d, proj*",
    "../far/a/tasks/main.yml": "",
    "../home/.ansible/roles/b/defaults/main.yml": "",
    "../home/.ansible/collections/ansible_collections/acme/tools/roles/c/tasks/x.yml": "",
    "roles/k8s/node/tasks/main.yml": "",
    "galaxy.yml": "{namespace: me, name: mine}",
    "roles/d/tasks/main.yml": "",
  }, [/"proj\*" in "private" matches no role/]);
});

Deno.test("a file stands for its role, and only what is named is checked", () => {
  const files = { [MANIFEST]: "a: 1", [TASKS]: "", "roles/b/meta/localscope.yml": "b: 1", "site.yml": "" };
  for (const paths of [[TASKS, MANIFEST], ["roles/app/tasks"], ["roles/app/"]]) finds(files, [/key "a"/], { paths });
  finds(files, [/key "a"/, /key "b"/], { paths: ["site.yml"] });
  assert.throws(() => finds(files, [], { paths: ["nope"] }), /Cannot check "nope": there is no such file/);
});

Deno.test("a link back to a directory above is not followed for ever", () => {
  using scratch = new Scratch({ [MANIFEST]: "" });
  Deno.symlinkSync(scratch.cwd, scratch.path("roles/up"));
  assert.deepEqual(check([], scratch.around()).checked, { roles: 1, manifests: 1, configs: 0 });
});

Deno.test("tasks count wherever Ansible finds them", () => {
  const aliases = "- set_fact: &x {out: 1}\n" + "- {debug: {msg: x}, vars: *x}\n".repeat(150);
  finds({ [MANIFEST]: "exports: [out]", [TASKS]: aliases }, []);
  finds({
    [MANIFEST]: "returns: {v: {required: true}, w: {required: true}}",
    [TASKS]: "- import_tasks: ../../../shared/t.yml",
    "shared/t.yml": "- localscope.core.return: {v: 1}\n- include_tasks: t.yml",
  }, [/:1: error: "w" in "returns"/]);
});

Deno.test("a broken file is one problem, whatever the manifest needs from it", () => {
  const broken = "a: [\nb: {";
  finds({ [MANIFEST]: broken, [TASKS]: "" }, [/localscope.yml:\d+: error: Cannot read the manifest/]);
  finds({ [MANIFEST]: "exports: [a]\nreturns: {b: {required: true}}", [TASKS]: broken }, [/Cannot check this file/]);
  finds({ [MANIFEST]: "arguments: spec", "roles/app/meta/argument_specs.yml": broken }, [/Cannot check this file/]);
});

Deno.test("a warning about a manifest or a setting can be silenced, and an error cannot", () => {
  finds({ [MANIFEST]: "exports:\n  - a  # noqa: manifest\n  - b\nscope: no  # noqa", [TASKS]: "" }, [/"b"/, /error/]);
  finds({
    "ansible.cfg": "[localscope]\nprivate = vendor_a, other\ncheck_ignore = settings:vendor_*, manifest",
    [MANIFEST]: "exports: [a]\nscope: no",
  }, [/"other" in "private"/, /error/]);
  finds({ "ansible.cfg": "[localscope]\ncheck_ignore = unraed" }, [/:2: error: .*"unraed" is not a rule/]);
});
