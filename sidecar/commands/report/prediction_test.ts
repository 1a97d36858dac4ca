import assert from "node:assert/strict";
import { Shim, type Values } from "../../testing/shim.ts";
import type { RolePlan } from "./plan.ts";
import { predict } from "./prediction.ts";

type Play = (shim: Shim) => void;

function run(play: Play, settings: Values = {}): Shim {
  const shim = new Shim(settings);
  play(shim);
  shim.end();
  return shim;
}

/** From runs with nothing scoped. */
function plansFor(...plays: Play[]): RolePlan[] {
  return predict({ traces: plays.map((play) => run(play).events()).map((events) => () => events) }).plans;
}

function summary(plans: RolePlan[]): Record<string, string[]> {
  return Object.fromEntries(plans.map(({ role, needs, obstacles }) => [role, [
    ...needs.map(({ key, name }) => `${key} ${name}`),
    ...obstacles.map(({ cause, name }) => `${cause} ${name}`),
  ]]));
}

const leaning: Play = (shim) => {
  const java = shim.call("java", null, { lendsAt: 0, defaults: { flavour: "a", unread: "b" } });
  for (const name of ["home", "scratch"]) shim.set(java, name, "1");
  shim.reads(java, ["scratch", "unread"]);
  const app = shim.call("app", null, { vars: { port: "80" } });
  shim.reads(app, ["home", "flavour"]);
  const helper = shim.call("helper", app);
  shim.reads(helper, ["port"]);
  shim.set(helper, "url", "2");
  shim.reads(null, ["url"]);
};

Deno.test("a role lets out only the names that others read", () => {
  const plans = plansFor(leaning);
  assert.deepEqual(summary(plans), {
    java: ["exports home", "public flavour"],
    app: ["exports url"],
    helper: ["inherits port", "exports url"],
  });
  assert.deepEqual(plans[0]!.needs[0], {
    ...{ key: "exports", name: "home", holder: "java" },
    readers: [{ role: "app", place: "reader.yml:1" }],
  });
});

Deno.test("with what is predicted, a private run has no difference left", () => {
  const settings: Values = { private: "*" };
  assert.equal(run(leaning, settings).said("warning").length, 4);
  for (const { role, needs } of plansFor(leaning)) {
    for (const { key, name } of needs) settings[key] = `${settings[key] ?? ""} ${role}:${name}`;
  }
  assert.deepEqual(run(leaning, settings).recorded("difference"), []);
});

Deno.test("several traces add up, and a fact of one is not read in another", () => {
  const play = (sets: string, ...reads: string[]): Play => (shim) => {
    shim.set(shim.call("java", null), sets, "1");
    shim.reads(null, reads);
  };
  assert.deepEqual(summary(plansFor(play("a", "a"), play("b", "b"), play("c"), play("d", "c"))), {
    java: ["exports a", "exports b"],
  });
});

Deno.test("a role stays plain, with no needs, where no line would keep a read as it is", () => {
  const plans = plansFor((shim) => {
    shim.set(null, "state", "present");
    const app = shim.call("app", null, { kind: "role", vars: { state: "absent" } });
    shim.reads(app, ["state"]);
    shim.set(app, "out", "1");
    shim.set(shim.call("java", null), "home", "1");
    shim.reads(null, ["out", "home"]);
  });
  assert.deepEqual(summary(plans), { app: ["outranked state"], java: ["exports home"] });
  assert.match(plans[0]!.obstacles[0]!.why, /would read what the play set at t.yml:1.*"app" is private/);
});

Deno.test("a stale fact of an earlier call, or one that was unset, needs no export", () => {
  const plans = plansFor((shim) => {
    const first = shim.call("app", null);
    for (const name of ["seen", "gone"]) shim.set(first, name, "1");
    shim.unset(first, "gone");
    shim.reads(shim.call("app", null), ["seen"]);
    shim.reads(null, ["gone"]);
  });
  assert.deepEqual(summary(plans), { app: [] });
});

Deno.test("a role whose author asked for scope is meant to differ", () => {
  const plans = plansFor((shim) => {
    shim.set(shim.call("java", null, { manifest: "" }), "home", "1");
    shim.reads(null, ["home"]);
  });
  assert.deepEqual([summary(plans), plans[0]!.level, plans[0]!.hasManifest], [{ java: [] }, "private", true]);
});

Deno.test("a fact is followed to another host and into the next play", () => {
  const plans = plansFor((shim) => {
    shim.set(shim.declare("db", null), "port", "1", "set_fact", { hosts: ["h2"] });
    shim.ask("endPlay", {});
    shim.play("next");
    shim.reads(shim.call("app", null), [{ name: "port", host: "h2" }]);
  });
  assert.deepEqual(summary(plans), { db: ["exports port"], app: [] });
});
