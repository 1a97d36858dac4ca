/** Reads an expression that Ansible takes with no braces around it, such as `when`, `that` or the `var` of `debug`. */

import type { ConditionFacts, JinjaRead } from "./facts.ts";
import type { Known } from "./shapes.ts";
import { proofOf } from "./guards.ts";
import { parseBare, type Parsed, parseTemplate } from "./parser.ts";
import { Scope } from "./scope.ts";
import { factsOf } from "./statement_reader.ts";

const TAG = /\{\{(?:(?!\{\{)[^]){0,1000}?\}\}/g;
/** A letter that no real name has. It fills the place of a tag, so that the offsets around it stay as they are. */
const FILLER = "ǂ";
const FILLERS = /[ǂ*]+/g;

export function readCondition(text: string, known?: Known): ConditionFacts {
  if (text.trim() === "") return conditionFacts({ body: [] });
  if (!text.includes("{{") && !text.includes("{%")) return conditionFacts(parseBare(text), known);
  const template = parseTemplate(text);
  if (isOneOutput(text, template)) return conditionFacts(template, known);
  const facts = { ...factsOf(template, known), definedIfTrue: [], definedIfFalse: [] };
  facts.reads = [...facts.reads, ...readsAroundTags(text)].sort((a, b) => a.offset - b.offset);
  return facts;
}

function isOneOutput(text: string, { body }: Parsed): boolean {
  return body.length === 1 && text.trimStart().startsWith("{{") && text.trimEnd().endsWith("}}");
}

function conditionFacts(parsed: Parsed, known?: Known): ConditionFacts {
  const [first] = parsed.body;
  const proof = first?.kind === "output" ? proofOf(first.value, new Scope()) : undefined;
  return {
    ...factsOf(parsed, known),
    definedIfTrue: [...proof?.ifTrue ?? []],
    definedIfFalse: [...proof?.ifFalse ?? []],
  };
}

/** Ansible renders `'{{ a }}' in b` and then evaluates the result, so `b` is read too, and `x_{{ a }}` reads `x_*`. */
function readsAroundTags(text: string): JinjaRead[] {
  const parsed = parseBare(text.replace(TAG, (tag) => FILLER.repeat(tag.length)));
  if (parsed.fault || text.includes("{%")) return [];
  return factsOf(parsed).reads.flatMap((read) => {
    if (read.member?.includes(FILLER)) delete read.member;
    if (!read.name.includes(FILLER)) return [read];
    const name = read.name.replace(FILLERS, "*");
    if (read.via !== "name") return [{ ...read, name }];
    // A tag that stands alone most often gives a value, and not a name.
    return name === "*" ? [] : [{ ...read, name, via: "lookup" }];
  });
}
