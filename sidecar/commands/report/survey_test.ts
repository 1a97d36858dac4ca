import assert from "node:assert/strict";
import { Scratch } from "../../project/scratch.ts";
import { TRACE_FORMAT } from "../../trace/events.ts";
import { surveyJson } from "./json_view.ts";
import type { Prediction, RolePlan } from "./plan.ts";
import type { predict } from "./prediction.ts";
import { Recording } from "./recording.ts";
import { reportText } from "./text_view.ts";
import { type Survey, survey } from "./survey.ts";

const POLICY = {
  ...{ level: "plain", by: "default", hasManifest: false, differences: "ignore" },
  ...{ exports: [], locals: [], public: [], inherits: [], usesSpec: false, keepsRegistered: false },
};
const DECLARATION = {
  ...{ id: "c", parent: null, place: "play.yml:1", index: 0, entryPoint: "main", scope: null, exports: [] },
  ...{ wrapsItself: false, public: false, lendsAt: null, allowDuplicates: true, identity: "", handlers: "none" },
  ...{ hasTemplatedArguments: false, arguments: [], sources: [], around: [], options: null, hasSpecs: false },
  ...{ keywords: [], registers: false },
};

const at = (frame: number | null, role: string | null, place = "p:1") => ({ host: "h", frame, role, place });
const call = (role: string, path: string, kind = "role") => (
  { event: "call", role, path, kind, policy: POLICY, ...DECLARATION }
);
const enter = (frame: number, role: string, more = {}) => (
  {
    event: "enter",
    ...at(frame, role),
    level: "plain",
    kind: "role",
    parent: null,
    arguments: [],
    callerReads: [],
    ...more,
  }
);
const leave = (frame: number) => ({ event: "leave", host: "h", frame, status: "ok", changed: false, result: [] });
const write = (frame: number, role: string, name: string) => (
  { event: "write", ...at(frame, role), kind: "set_fact", name, preview: null, own: [], follow: [], hostWide: true }
);
const read = (frame: number, role: string, name: string, by: object) => (
  { event: "read", ...at(frame, role), call: null, sources: [], reads: [{ name, by: { role, place: "p:1", ...by } }] }
);
const task = (place: string, status: string, more = {}) => [
  { event: "task", ...at(null, null, place), name: "", reads: [], ...more },
  { event: "done", host: "h", status },
];
const plan = (role: string, path: string): RolePlan => (
  { role, path, level: "plain", hasManifest: false, obstacles: [], needs: [] }
);

const of = (...plans: RolePlan[]): Prediction => ({ plans, calledAs: new Map(), changes: [], caveats: [] });

function surveyed(traces: object[][], predictor: typeof predict = () => of(), version = 2): Survey {
  using scratch = new Scratch();
  using open = new DisposableStack();
  const header = { format: TRACE_FORMAT, version, localscope: "", ansible: "", run: "r", playbook: "p", started: 0 };
  const recordings = traces.map((events, index) => {
    const lines = [header, ...events, { event: "end" }].map((line) => JSON.stringify({ t: 0, ...line }) + "\n");
    scratch.write(`${index}`, lines.join(""));
    return open.use(new Recording(scratch.path(`${index}`)));
  });
  return survey({ recordings, playbooks: [], inventories: [], roles: [] }, scratch.around(), predictor);
}

const found = (...traces: object[][]) => surveyed(traces).findings.map(({ kind, name }) => `${kind} ${name}`);

Deno.test("a fact is carried over only if an ended call's write answered the read", () => {
  const first = [enter(1, "app"), write(1, "app", "seen"), leave(1), enter(2, "app")];
  const by = (frame: number) => ({ kind: "set_fact", frame, write: frame });
  assert.deepEqual(found([...first, read(2, "app", "seen", by(1))]), ["carried-over seen"]);
  assert.deepEqual(found([...first, write(2, "app", "seen"), read(2, "app", "seen", by(2))]), []);
  assert.deepEqual(found([...first, read(2, "app", "seen", { kind: "extra vars", role: null })]), []);
});

Deno.test("the other findings, and none that spans two runs", () => {
  const passing = (name: string) => ({ arguments: [{ name, preview: null, via: "vars" }] });
  const earlier = [enter(1, "java"), write(1, "java", "home"), leave(1)];
  assert.deepEqual(found([...earlier, enter(2, "app", passing("home"))]), ["stale-argument home"]);
  assert.deepEqual(found(earlier, [enter(2, "app", passing("home"))]), []);
  const nested = [
    { event: "role", role: "inner", path: "/inner", defaults: ["state"], reads: [] },
    ...[enter(1, "outer", passing("state")), write(1, "outer", "out")],
    ...[enter(2, "inner", { parent: 1 }), write(2, "inner", "out")],
  ];
  assert.deepEqual(found(nested, nested), ["hidden-name state", "overwritten out"]);
});

Deno.test("tasks are reached by any of the runs, unless they were skipped", () => {
  using scratch = new Scratch({
    "app/tasks/main.yml": "- debug:\n- block:\n    - debug:\n  rescue:\n    - debug:\n- import_tasks: b.yml\n",
    "app/handlers/main.yml": "- debug:\n",
  });
  const [app, gone] = [scratch.path("app"), scratch.path("gone")];
  const runs = [
    [call("app", app), ...task(`${app}/tasks/main.yml:1`, "ok"), ...task(`${app}/tasks/main.yml:3`, "skipped")],
    [call("gone", gone), ...task(`${app}/handlers/main.yml:1`, "ok"), ...task(`${gone}/tasks/main.yml:1`, "ok")],
  ];
  const report = surveyed(runs, () => of(plan("app", app), plan("gone", gone)));
  assert.deepEqual(report.roles.map(({ tasks }) => tasks), [{ reached: 2, total: 4 }, { reached: 1, total: null }]);
  const text = reportText(report, false).lines.join("\n");
  assert.match(text, /2 of 4 tasks reached.*\n.*its files are gone/);
  assert.match(text, /rests only on 2 runs that reached 2 of 4 tasks \(50%\).\nThe text of "p" cannot be found/);
});

Deno.test("a trace can be replayed, and task files and the guard are not roles", () => {
  const calls = [call("app", "/app"), call("a.yml", "/a", "tasks"), call("localscope.core.required", "/required")];
  const { roles } = surveyed([calls], ({ traces: [open] }) => {
    assert.deepEqual([...open!()], [...open!()]);
    return of(...[...open!()].flatMap((event) => event.event === "call" ? [plan(event.role, event.path)] : []));
  });
  assert.deepEqual(roles.map(({ role }) => role), ["app"]);
});

Deno.test("nothing is promised of a role that was not tried as private", () => {
  const chosen = (role: string, by: string) => ({ ...call(role, `/${role}`), policy: { ...POLICY, by } });
  const calls = [chosen("kept", "manifest"), chosen("mixed", "call"), chosen("mixed", "default")];
  const { manifests } = surveyJson(surveyed([calls], () => of(plan("kept", "/kept"), plan("mixed", "/mixed"))));
  assert.deepEqual(manifests.map((each) => [each.canBePrivate, each.manifest.scope]), [[null, "plain"], [
    true,
    "private",
  ]]);
});

Deno.test("a version 1 trace gets an estimate, and is not replayed", () => {
  const events = [
    { event: "role", role: "java", path: "/java", defaults: ["flavour", "unread"], reads: [] },
    ...[enter(1, "java"), write(1, "java", "home"), write(1, "java", "scratch"), leave(1)],
    ...task("p:2", "ok", { reads: ["home", "flavour"] }),
  ];
  const { manifests: [java], note } = surveyJson(surveyed([events], () => assert.fail(), 1));
  assert.deepEqual(java!.manifest, { scope: "private", exports: ["home"], public: ["flavour"] });
  assert.deepEqual(java!.defaultsReadElsewhere, ["flavour"]);
  assert.match(note, /lacks reads/);
});

Deno.test("a fact that a run saw carried over is exported, and is in doubt", () => {
  const first = [call("app", "/app"), enter(1, "app"), write(1, "app", "seen"), leave(1), enter(2, "app")];
  const events = [...first, read(2, "app", "seen", { kind: "set_fact", frame: 1, write: 1 })];
  const listed = { key: "exports" as const, name: "seen", holder: "app", readers: [] };
  for (const needs of [[], [listed]]) {
    const { roles } = surveyed([events], () => of({ ...plan("app", "/app"), needs }));
    assert.deepEqual(roles[0]!.needs.map(({ name, doubt }) => [name, doubt?.kind]), [["seen", "carried-over"]]);
  }
});

Deno.test("the playbooks of one project share an index, and --role picks among their roles", () => {
  const play = "- hosts: all\n  roles: [app, db]\n";
  using scratch = new Scratch({
    ...{ "ansible.cfg": "", "site.yml": play, "playbooks/other.yml": play, "playbooks/roles/x/tasks/main.yml": "" },
    ...{ "roles/app/tasks/main.yml": "- debug: {msg: '{{ nowhere }}'}", "roles/db/tasks/main.yml": "" },
  });
  const plans = ["app", "db"].map((role) => plan(role, scratch.path(`roles/${role}`)));
  const calledAs = new Map(plans.map(({ role, path }) => [path, { names: [role], declared: null, keptBy: null }]));
  const choosing = (...roles: string[]) => {
    const request = { recordings: [], playbooks: ["site.yml", "playbooks/other.yml"], inventories: ["h,"], roles };
    return survey(request, scratch.around(), () => ({ ...of(...plans), calledAs }));
  };
  const { texts, problems, run, state } = surveyJson(choosing());
  assert.deepEqual([texts.map(({ top }) => top), run, state], [[scratch.cwd], null, null]);
  assert.deepEqual(problems.map(({ name }) => name), ["nowhere"]);
  assert.deepEqual(choosing("a*").roles.map(({ role }) => role), ["app"]);
  assert.throws(() => choosing("a*", "dbb"), /matches --role "dbb". Did you mean "db"/);
});
