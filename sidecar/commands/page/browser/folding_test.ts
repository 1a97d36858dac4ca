import assert from "node:assert/strict";
import { clustersOf, fold } from "./folding.ts";

const arrow = (reader: string, holder: string) => ({ reader, holder });
const APPS = ["a", "b", "c", "d", "e"];

Deno.test("the busiest roles are folded until few arrows are left, and a hub counts all of its own", () => {
  const arrows = [
    ...[...APPS, "all"].map((app) => arrow(app, "base")),
    ...APPS.slice(1).map((app) => arrow("all", app)),
    arrow("a", "b"),
  ];
  const { hubs, rest } = fold(arrows, 2);
  assert.deepEqual(hubs.map(({ name, end, arrows }) => [name, end, arrows.length]), [
    ["base", "holder", 6],
    ["all", "reader", 5],
  ]);
  assert.deepEqual(rest, [arrow("a", "b")]);
});

Deno.test("a sparse graph has no hubs, however many arrows it has", () => {
  const arrows = APPS.map((app) => arrow(app, `${app}_db`));
  assert.deepEqual(fold(arrows, 2), { hubs: [], rest: arrows });
});

Deno.test("an arrow joins the clusters at its two ends", () => {
  const clusters = clustersOf([arrow("x", "y"), arrow("a", "b"), arrow("c", "d"), arrow("d", "a")]);
  assert.deepEqual(clusters.map((each) => each.length), [3, 1]);
});
