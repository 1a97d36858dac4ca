import assert from "node:assert/strict";
import { Scratch } from "../../../project/scratch.ts";
import { Events, HEADER } from "../../../testing/events.ts";
import { NamePattern } from "../name_pattern.ts";
import { RunAndText } from "../variables.ts";

const FILES = {
  "play.yml": [
    "- hosts: all",
    "  tasks:",
    "    - debug: {var: x}",
    "    - include_vars: more.yml",
    "    - name: Set it",
    "      set_fact: {x: 1}",
  ].join("\n"),
  "more.yml": "x: 1",
};

function runIn(directory: string): Events {
  const run = new Events();
  run.sources();
  run.task("debug", { place: `${directory}/play.yml:3` });
  return run;
}

function unreached(run: Events, scratch: Scratch) {
  const text = run.feed(new RunAndText(new NamePattern("x")));
  text.readText(HEADER, scratch.around());
  return text.unreached("x")?.map(({ place, task }) => `${place.replace(`${scratch.cwd}/`, "")} ${task}`);
}

Deno.test("a definition is listed with what became of its task", () => {
  using scratch = new Scratch(FILES);
  const run = runIn(scratch.cwd);
  run.add({ ...run.all.find((each) => each.event === "task")!, place: scratch.path("play.yml:5") });
  run.add({ event: "done", host: "h1", status: "skipped" });
  assert.deepEqual(unreached(run, scratch), ["play.yml:6 skipped", "more.yml:1 not begun"]);
});

Deno.test("a write reaches the keys of its task, and the file that it loads", () => {
  using scratch = new Scratch(FILES);
  const run = runIn(scratch.cwd);
  run.write("x", scratch.path("play.yml:4"), { kind: "include_vars" });
  run.write("x", scratch.path("play.yml:5"));
  assert.deepEqual(unreached(run, scratch), []);
});

Deno.test("a file that has changed since the run proves nothing", () => {
  using scratch = new Scratch(FILES);
  const run = runIn(scratch.cwd);
  run.write("x", scratch.path("play.yml:40"));
  assert.deepEqual(unreached(run, scratch), ["more.yml:1 not begun"]);
});

Deno.test("the working directory stands in for a checkout that is gone, but not if it is another project", () => {
  using scratch = new Scratch(FILES);
  const run = runIn(scratch.path("../gone"));
  run.write("x", scratch.path("../gone/play.yml:5"));
  assert.deepEqual(unreached(run, scratch), ["more.yml:1 not begun"]);
  scratch.write("play.yml", "- hosts: all\n  vars: {x: 1}");
  assert.equal(unreached(run, scratch), undefined);
});
