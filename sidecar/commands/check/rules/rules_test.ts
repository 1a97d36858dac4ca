import assert from "node:assert/strict";
import { Index } from "../../../names/index.ts";
import { Scratch } from "../../../project/scratch.ts";
import { findingsOf } from "./mod.ts";
import { isSlip } from "./near.ts";

type Files = Record<string, string>;

function judge(files: Files) {
  using scratch = new Scratch(files);
  return findingsOf(new Index({ root: scratch.cwd, playbooks: [], inventories: [] }, scratch.around()));
}

function finds(files: Files, ...wanted: string[]): void {
  assert.deepEqual(judge(files).findings.map(({ rule, name }) => `${rule} ${name}`).sort(), wanted.sort());
}

function says(files: Files, words: RegExp): void {
  assert.match(judge(files).findings.map(({ message }) => message).join("\n"), words);
}

const show = (name: string) => `- debug: {msg: "{{ ${name} }}"}\n`;
const SITE = { "site.yml": "- {hosts: all, roles: [web]}" };
const web = (tasks: string, more: Files = {}) => ({ ...SITE, "roles/web/tasks/main.yml": tasks, ...more });
const PORT = { "roles/web/defaults/main.yml": "web_port: 80" };

Deno.test("undefined: in a task, a bare condition, key=value, a template, and through a value", () => {
  finds(web(show("one")), "undefined one");
  finds(web("- {ping: , when: two > 1}"), "undefined two");
  finds(web("- debug: msg={{ three }}"), "undefined three");
  const template = { "roles/web/templates/a.j2": "{% include 'b.j2' %}", "roles/web/templates/b.j2": "{{ four }}" };
  finds(web("- template: {src: a.j2, dest: /a}", template), "undefined four");
  finds(web(show("url"), { "group_vars/all.yml": 'url: "{{ five }}"' }), "undefined five");
  says(web(show("web_port") + show("web_prot"), PORT), /"web_prot" is read here.*Did you mean "web_port"/);
});

Deno.test("undefined: a definition must reach the place", () => {
  const other = { "roles/db/defaults/main.yml": "db_port: 1", "roles/db/tasks/main.yml": show("db_port") };
  finds(web(show("db_port"), other), "undefined db_port");
  finds(web(show("db_port"), { ...other, "site.yml": "- {hosts: all, roles: [web, db]}" }));
  finds(web(show("late") + "- set_fact: {late: 1}"), "undefined late");
});

Deno.test("in a home directory, only a project's usual folders are read", () => {
  using scratch = new Scratch(
    web(show("own"), { "downloads/other.yml": `- hosts: all\n  tasks:\n    ${show("foreign")}` }),
  );
  const names = (env = {}) => {
    const index = new Index({ root: scratch.cwd, playbooks: [], inventories: [] }, scratch.around(env));
    return findingsOf(index).findings.map(({ name }) => name);
  };
  assert.deepEqual([names(), names({ HOME: scratch.cwd })], [["foreign", "own"], ["own"]]);
});

Deno.test("a namespace of collections is not taken for the role of that name", () => {
  const files = {
    "ansible.cfg": "[defaults]\ncollections_path = vendor/ansible_collections",
    "vendor/ansible_collections/web/tools/MANIFEST.json": "{}",
    "plays/site.yml": "- {hosts: all, roles: [web], tasks: [debug: {var: web_port}]}",
  };
  finds({ ...files, ...PORT });
});

Deno.test("undefined: what Ansible provides, and what a loop or a template sets, is defined", () => {
  const names = ["inventory_hostname", "ansible_os_family", "omit", "role_path", "range(3)"];
  finds(web(names.map(show).join("")));
  finds(web('- {debug: {msg: "{{ it }}{{ n }}"}, loop: [1], loop_control: {loop_var: it, index_var: n}}'));
  const template = { "roles/web/templates/a.j2": "{{ ansible_managed }}{{ template_host }}{% set x = 1 %}{{ x }}" };
  finds(web("- template: {src: a.j2, dest: /a}", template));
  finds(web("- package_facts:\n" + show("packages")));
  finds(web(show("ansible_distribtion")), "undefined ansible_distribtion");
});

Deno.test("undefined: a guarded read counts only if it is a slip", () => {
  finds(web(show("extra | default(1)") + '- {debug: {msg: "{{ more }}"}, when: more is defined}'));
  finds(web(show("web_port") + show("web_prot | default(1)"), PORT), "undefined web_prot");
  finds(web(show("web_ports | default(web_port)"), PORT));
  finds(web('- ping:\n  loop:\n    - "{{ web_port }}"\n    - "{{ web__port | default([]) }}"', PORT));
});

Deno.test("undefined: an input is not undefined", () => {
  const spec = "argument_specs: {main: {options: {key: {}}}}";
  finds(web(show("key"), { "roles/web/meta/argument_specs.yml": spec }));
  finds(web("- assert: {that: key is defined}\n" + show("key")));
  finds(web("- {fail: , when: key is not defined}\n" + show("key")));
  finds(web(show("key"), { "roles/web/defaults/main.yml": "# key: secret" }));
  finds(web(show("key"), { "README.md": "Run `ansible-playbook site.yml -e key=1`." }));
  finds({ "site.yml": '- {hosts: "{{ target }}"}' });
});

Deno.test("a gap holds back the findings that it could explain, and no others", () => {
  const tasks = show("web_port") + show("web_prot") + show("db_password");
  const vaulted = web(tasks, { ...PORT, "group_vars/all.yml": "$ANSIBLE_VAULT;1.1;AES256\n00" });
  finds(vaulted, "undefined web_prot");
  assert.deepEqual(judge(vaulted).gaps.map(({ kind }) => kind), ["vaulted file"]);
  const missing = { ...PORT, "site.yml": "- {hosts: all, roles: [acme.db, web]}", "group_vars/all.yml": "db_size: 1" };
  finds(web(tasks + show("web_root"), missing), "undefined web_prot", "undefined web_root");
  finds(web('- set_fact: {"db_{{ inventory_hostname }}": 1}\n' + show("db_one") + show("other")), "undefined other");
  const listed = { "roles/web/defaults/main.yml": "db_a: 1\nspare: 2" };
  finds(web(show("lookup('vars', 'db_' ~ inventory_hostname)"), listed), "unread spare");
});

Deno.test("a computed file loads any that fits, and first_found those that it lists", () => {
  const files = { "roles/web/vars/Debian.yml": "pkg: a", "shared/os.yml": "unit: b" };
  finds(web('- include_vars: "{{ ansible_os_family }}.yml"\n' + show("pkg"), files));
  const search = "- include_vars: \"{{ lookup('first_found', p) }}\"\n" +
    '  vars: {p: {files: [os.yml], paths: ["{{ playbook_dir }}/shared"]}}\n';
  finds(web(search + show("unit"), files));
});

Deno.test("in a repository that is one role, only a near name is told", () => {
  const role = { "defaults/main.yml": "web_port: 1\nweb_spare: 2", "meta/main.yml": "" };
  finds({ ...role, "tasks/main.yml": show("web_port") + show("from_caller") + show("web_prot") }, "undefined web_prot");
});

Deno.test("unread: a default, an inventory or play variable, or an argument", () => {
  finds(web("", PORT), "unread web_port");
  says(web(show("web_port"), { ...PORT, "hosts.ini": "h1 web_prot=1" }), /"web_prot" is set here.*"web_port", which/);
  finds(
    web("", { "site.yml": "- {hosts: all, vars: {spare: 1}, roles: [{role: web, size: 2}]}" }),
    "unread spare",
    "unread size",
  );
  finds(web("", { "group_vars/all.yml": "ansible_user: me\nbase: &base {a: 1}" }));
  const loop = "- {debug: {msg: \"{{ lookup('vars', item.name) }}\"}, loop: [{name: web_port}]}";
  finds(web(loop, { "roles/web/defaults/main.yml": "web_port: 1\nweb_spare: 2" }), "unread web_spare");
});

Deno.test("outranked: by vars, include_vars, register and set_fact, unless they are built from it", () => {
  const inventory = { "group_vars/all.yml": "size: 1", "roles/web/vars/big.yml": "size: 3" };
  finds(web(show("size"), { ...inventory, "roles/web/vars/main.yml": "size: 2" }), "outranked size");
  for (const first of ["include_vars: big.yml", "{ping: , register: size}", "set_fact: {size: 2}"]) {
    finds(web(`- ${first}\n${show("size")}`, inventory), "outranked size");
  }
  const borrowing = { "a.yml": "- {hosts: all, vars_files: [roles/web/defaults/main.yml]}", ...PORT };
  finds(web("- set_fact: {web_port: 2}\n" + show("web_port"), borrowing));
  finds(web('- set_fact: {size: "{{ size + 1 }}"}\n' + show("size"), inventory));
  finds(web("- {set_fact: {size: 2}, when: size is undefined}\n" + show("size"), inventory));
  finds(web("- set_fact: {size: 2}\n- localscope.core.unset: {names: [size]}\n" + show("size"), inventory));
});

Deno.test("never-loaded: a shadowed file, a wrong extension, an unknown group or host", () => {
  const base = web(show("size"), { "hosts.ini": "[web]\nh1", "group_vars/all/a.yml": "size: 1" });
  finds(base);
  for (const file of ["group_vars/all.yml", "group_vars/web.ini", "group_vars/wbe.yml", "host_vars/web.yml"]) {
    assert.deepEqual(judge({ ...base, [file]: "size: 2" }).findings.map(({ rule }) => rule), ["never-loaded"], file);
  }
  finds({ ...base, "hosts.ini": "[web]\nh[1:3]", "host_vars/h2.yml": "size: 2" });
  finds(web(show("size"), { "examples/hosts": "[web]\nh1", "group_vars/mine.yml": "size: 1" }));
});

Deno.test("hidden: it gives the line that lets the read through", () => {
  const project = (manifest: string) =>
    web(show("home") + show("port"), {
      "site.yml": "- {hosts: all, roles: [java, web]}",
      "roles/java/tasks/main.yml": "- set_fact: {home: /opt}",
      "roles/java/defaults/main.yml": "port: 1",
      "roles/java/meta/localscope.yml": manifest,
    });
  finds(project("scope: private"), "hidden home", "hidden port");
  says(project("scope: private"), /add "exports: \[home\]" to roles\/java\/meta\/localscope.yml/);
  finds(project("{scope: private, exports: [home], public: [port]}"));
});

Deno.test("bad-call: a missing argument, an undeclared one, and a key that is not returned", () => {
  const calling = (tasks: string) =>
    web(show("port") + "- localscope.core.return: {url: a}", {
      "site.yml": `- {hosts: all, tasks: [${tasks}]}`,
      "roles/web/meta/argument_specs.yml": "argument_specs: {main: {options: {port: {required: true}}}}",
      "roles/web/meta/localscope.yml": "{scope: private, arguments: spec, returns: {url: {}}}",
    });
  const call = (vars: string) => `{include_role: {name: web}, vars: {${vars}}, register: web}`;
  finds(calling(call("")), "bad-call port");
  finds(calling(call("port: 1, prot: 2")), "bad-call prot");
  finds(calling(`${call("port: 1")}, {debug: {var: web.url}}, {debug: {var: web.changed}}`));
  finds(calling(`${call("port: 1")}, {debug: {var: web.uri}}`), "bad-call uri");
});

Deno.test("a broken file is one finding, and the rest is still judged", () => {
  finds(web(show("gone"), { "roles/web/vars/main.yml": "a: [" }), "undefined gone", "unreadable main.yml");
  finds(web("- template: {src: a.j2, dest: /a}", { "roles/web/templates/a.j2": "{% if %}" }), "unreadable a.j2");
  finds(web("", { "roles/web/templates/for_go.tpl": "{{ .Name }}" }));
});

Deno.test("names that people tell apart on purpose are no slips", () => {
  for (const pair of ["web_port web_prot", "rbd_mirror_name rbdmirror_name", "timeout timeuot", "db_user db_usre"]) {
    assert.ok(isSlip(...pair.split(" ") as [string, string]), pair);
  }
  for (const pair of ["net_ipv4 net_ipv6", "app_uid app_gid", "pool_min pool_max", "_port port", "web_a web_b"]) {
    assert.ok(!isSlip(...pair.split(" ") as [string, string]), pair);
  }
});
