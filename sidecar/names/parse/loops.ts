/** A task's loop, and what its item stands for if the items are written out. */
import type { KnownTexts } from "../jinja/mod.ts";
import { globOf } from "./values.ts";
import { type Mapping, textOf, valueAt, type Yaml } from "./yaml_tree.ts";

export function loopOf(task: Mapping): { key: string; value: Yaml } | undefined {
  const key = [...task.entries.keys()].find((each) => each === "loop" || each.startsWith("with_"));
  return key === undefined ? undefined : { key, value: valueAt(task, key)! };
}

export function loopVariableOf(task: Mapping): string {
  return textOf(valueAt(valueAt(task, "loop_control"), "loop_var")) ?? "item";
}

/** The text of each item, or of that member of each. It is `*` for one that is no text. Null for a computed loop. */
export function itemTextsOf(task: Mapping, member?: string): string[] | null {
  const loop = loopOf(task);
  if (loop?.value.kind !== "list" || !/^(loop|with_items|with_list|with_first_found)$/.test(loop.key)) return null;
  return loop.value.items.map((each) => textOf(member ? valueAt(each, member) : each) ?? "*");
}

export function knownItemsOf(task: Mapping): KnownTexts {
  return (name, member) => {
    const texts = name === loopVariableOf(task) ? itemTextsOf(task, member)?.map(globOf) : undefined;
    return texts?.some((text) => text.includes("*")) ? undefined : texts && [...new Set(texts)];
  };
}
