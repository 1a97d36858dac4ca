/** What the variables may hold at one place of a play, for spelling out the names and files that are built from them. */
import { isProvided } from "../ansible_names.ts";
import { type Definition, isFromInventory, isFromPlay } from "../entities.ts";
import { type Known, type Shape, UNKNOWN } from "../jinja/mod.ts";
import { knownOnce } from "../parse/spelling.ts";
import type { Context } from "./context.ts";
import type { RunModel } from "./run_model.ts";

function isUsersToSet(definition: Definition): boolean {
  return definition.kind === "role defaults" || isFromInventory(definition) || isFromPlay(definition);
}

/** `shapesOf` may put something else in place of what the project's text gives a variable that users can set. */
export function knownAt(
  context: Context,
  model: RunModel,
  shapesOf = (_: Definition, written: Shape[]) => written,
): Known {
  return knownOnce((name, known) => {
    if (name === "role_name" || name === "ansible_role_name") return context.frame ? [context.frame.call.name] : [];
    if (isProvided(name)) return undefined;
    const all = model.possible(name, context, "stock");
    const certain = all.findIndex(({ branch }) => branch !== undefined && context.branch.isWithin(branch));
    const definitions = all.slice(0, certain < 0 ? undefined : certain + 1).map(({ definition }) => definition);
    if (definitions.length === 0) return undefined;
    return definitions.flatMap((definition) => {
      const shapes = definition.shapes?.(known) ?? [UNKNOWN];
      return isUsersToSet(definition) ? shapesOf(definition, shapes) : shapes;
    });
  });
}
