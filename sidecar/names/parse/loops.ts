/** A task's loop, and what its item may be. */
import { itemsIn, type Known, pairsIn, type Shape, UNKNOWN } from "../jinja/mod.ts";
import { knownOnce, shapesOfYaml } from "./spelling.ts";
import { type Mapping, textOf, valueAt, type Yaml } from "./yaml_tree.ts";

export function loopOf(task: Mapping): { key: string; value: Yaml } | undefined {
  const key = [...task.entries.keys()].find((each) => each === "loop" || each.startsWith("with_"));
  return key === undefined ? undefined : { key, value: valueAt(task, key)! };
}

export function itemShapesOf(task: Mapping, known: Known): Shape[] {
  const { key, value } = loopOf(task)!;
  const shapes = shapesOfYaml(value, known);
  if (key === "loop" || key === "with_list") return itemsIn(shapes);
  if (key === "with_dict") return pairsIn(shapes);
  if (key !== "with_items" && key !== "with_first_found") return [UNKNOWN];
  // These take a single value for a list of one, and flatten one level.
  const flattened = (all: Shape[]) =>
    all.flatMap((shape) => typeof shape !== "string" && shape.kind === "list" ? itemsIn([shape]) : shape);
  return flattened(flattened(shapes));
}

/** What the task's own text shows of its loop variable and its `vars`. */
export function knownInTask(task: Mapping): Known {
  const loopVariable = textOf(valueAt(valueAt(task, "loop_control"), "loop_var")) ?? "item";
  return knownOnce((name, known) => {
    if (name === loopVariable && loopOf(task)) return itemShapesOf(task, known);
    const value = valueAt(valueAt(task, "vars"), name);
    return value && shapesOfYaml(value, known);
  });
}
