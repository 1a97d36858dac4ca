/**
 * Says what names a Jinja template or expression reads, without rendering it. The text goes through `lexer.ts` and
 * `parser.ts` to the tree of `syntax.ts`, which `statement_reader.ts` walks. No text makes these functions throw.
 */

import type { JinjaFacts } from "./facts.ts";
import type { Known } from "./shapes.ts";
import { parseTemplate } from "./parser.ts";
import { factsOf } from "./statement_reader.ts";

export { readCondition } from "./condition.ts";
export type { ConditionFacts, JinjaFacts, JinjaInclude, JinjaRead } from "./facts.ts";
export { fileGlob, nameGlob, textsAmong } from "./computed.ts";
export { itemsIn, type Known, pairsIn, type Shape, shapesOfText, UNKNOWN } from "./shapes.ts";
export { MOST_NESTING } from "./fault.ts";

/** Reads a template file, or a string of a YAML file. */
export function readTemplate(text: string, known?: Known): JinjaFacts {
  return factsOf(parseTemplate(text), known);
}
