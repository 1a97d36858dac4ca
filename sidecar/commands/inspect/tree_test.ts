import assert from "node:assert/strict";
import { Events } from "../../testing/events.ts";
import { CallTrees } from "./tree.ts";
import { treeRows } from "./tree_view.ts";
import { VariableHistory } from "./variable.ts";

function linesOf(run: Events): string[] {
  const trees = run.feed(new CallTrees());
  return treeRows(trees.hosts.get("h1")!, trees.now, false).slice(1)
    // deno-lint-ignore no-control-regex
    .map(({ text, note }) => `${text} ${note ?? ""}`.replace(/\x1b\[\d+m/g, "").replace(/ +/g, " ").trim());
}

Deno.test("the tree shows a call's options, task files, defaults, unset names, duplicates and handlers", () => {
  const run = new Events();
  const call = run.declare("a", { policy: { level: "private", usesSpec: true, keepsRegistered: true } });
  const frame = run.enter(call);
  run.write("pkg", "t:1", { kind: "include_defaults", own: [frame] });
  run.unset("old", frame);
  const inner = run.enter(run.declare("sum.yml", { kind: "tasks", policy: { level: "private" } }));
  run.write("total", "t:2", { own: [frame], follow: [inner] });
  run.leave();
  run.leave();
  run.enter(run.declare("b"), { duplicate: true });
  run.leave();
  run.task("restart", { frame, handler: true });
  assert.deepEqual(linesOf(run), [
    "a [private, arguments: spec, skipped_register: keep] play.yml:9 ok",
    "default pkg",
    "unset old unset.yml:1",
    "sum.yml [private, task file] play.yml:9 ok",
    "fact total exported",
    "handler restart tasks.yml:1 ok",
    "b [plain] play.yml:9 duplicate",
  ]);
});

Deno.test("an export lasts as long as the caller that holds it, or until it is unset", () => {
  const run = new Events();
  const history = () => run.feed(new VariableHistory("x")).hosts.get("h1")!;
  run.write("x", "play:1");
  const outer = run.enter(run.declare("a", { policy: { level: "private" } }));
  const inner = run.enter(run.declare("b", { policy: { level: "private" } }));
  run.write("x", "b:1", { own: [outer], follow: [inner] });
  assert.equal(history().winner?.place, "b:1");
  run.leave();
  assert.deepEqual([history().winner?.place, history().winner?.ended], ["b:1", false]);
  run.enter(run.declare("f.yml", { kind: "tasks", policy: { level: "private" } }));
  assert.equal(history().winner?.place, "b:1");
  run.leave();
  run.unset("x", outer);
  assert.deepEqual([history().winner?.place, [...history().bindings][1]!.unsetAt], ["play:1", "unset.yml:1"]);
});
