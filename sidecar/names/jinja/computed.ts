/** The strings that an expression may give, so that a computed name becomes a list of names or a glob. */

import type { Scope } from "./scope.ts";
import { itemsIn, LONGEST_TEXT, type Shape, shapesOf, UNKNOWN } from "./shapes.ts";
import type { Expression } from "./syntax.ts";

export { UNKNOWN };

/** The strings among the values, or for a list among its items. */
export function textsAmong(shapes: Shape[]): string[] {
  const all = shapes.flatMap((shape) => typeof shape === "string" ? shape : itemsIn([shape]));
  return [...new Set(all.map((each) => typeof each === "string" && each.length <= LONGEST_TEXT ? each : UNKNOWN))];
}

export function textsOf(expression: Expression, scope: Scope): string[] {
  return textsAmong(shapesOf(expression, (name) => {
    const local = scope.find(name);
    return local ? local.texts : scope.known?.(name);
  }));
}

export function fileGlob(text: string): string {
  return text.replaceAll(UNKNOWN, "*").replace(/\*+/g, "*");
}

export function nameGlob(text: string): string {
  return fileGlob(text.replace(/\{\{ \w+ \}\}/g, UNKNOWN));
}
