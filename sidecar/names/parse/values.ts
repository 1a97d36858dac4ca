/** What the values in a YAML file read, and the definitions that a mapping of variables makes. */
import {
  type Definition,
  type DefinitionKind,
  isComputed,
  joinUses,
  NO_USES,
  type Read,
  type Render,
  type Uses,
} from "../entities.ts";
import { type JinjaFacts, type JinjaRead, type Known, readCondition, readTemplate } from "../jinja/mod.ts";
import type { SourceFile } from "../source_file.ts";
import { shapesOfYaml } from "./spelling.ts";
import { entriesOf, type Entry, itemsOf, type Text, textsIn, type Yaml } from "./yaml_tree.ts";

export const NAME = /^[A-Za-z_]\w*$/;

export function isTemplate(text: string): boolean {
  return text.includes("{{") || text.includes("{%");
}

/** A name or a path with `*` for each template in it. */
export function globOf(text: string): string {
  return text.trim().replace(/\{%.*%\}|\{\{.*?\}\}/gs, "*").replace(/\*+/g, "*");
}

/**
 * Finds in the file the word that is at `offset` in the string. Quotes, escapes and folded lines shift the text, but
 * the word's nth occurrence in the string is still its nth in the file.
 */
function offsetInFile(file: SourceFile, text: Text, offset: number): number {
  const word = /^\w+|^./s.exec(text.value.slice(offset, offset + 200))?.[0] ?? "";
  let inFile = file.text.indexOf(word, text.start);
  let inString = text.value.indexOf(word);
  while (inString < offset && inFile >= 0) {
    inString = text.value.indexOf(word, inString + 1);
    inFile = file.text.indexOf(word, inFile + 1);
  }
  return inFile >= 0 && inFile < text.end ? inFile : text.start;
}

/** Gives each read its place, and notes it in the file. `again` reads the same text with more knowledge. */
export function placed(file: SourceFile, facts: JinjaFacts, again: (known: Known) => JinjaFacts, text?: Text): Uses {
  const at = (offset: number) => file.at(text ? offsetInFile(file, text, offset) : offset);
  for (const name of facts.quotedNames) file.quotedNames.add(name);
  if (facts.fault) {
    // What was made out of a broken template may be no name at all, so it is never held against the user.
    for (const [word] of (text?.value ?? file.text).matchAll(/\w+/g)) file.quotedNames.add(word);
    return NO_USES;
  }
  const reads = facts.reads.map(({ offset, ...written }): Read => {
    const read: Read = { ...written, place: at(offset) };
    const isSame = (each: JinjaRead) => each.offset === offset && each.via === read.via;
    if (isComputed(read.name)) read.spelling = (known) => again(known).reads.filter(isSame).map(({ name }) => name);
    if (read.isDemanded) file.inputs.add(read.name);
    file.reads.push(read);
    return read;
  });
  const renders = facts.includes.map(({ offset, ...written }): Render => {
    const spelling = (known: Known) =>
      again(known).includes.filter((each) => each.offset === offset).map((each) => each.file);
    return { ...written, place: at(offset), spelling: isComputed(written.file) ? spelling : undefined };
  });
  return { reads, renders };
}

const knownIn = new WeakMap<Text, Known>();

/** Lets the templates in `node` know what a variable stands for, so that a name that is built from it is no glob. */
export function assumeIn(node: Yaml, known: Known): void {
  for (const text of textsIn(node)) knownIn.set(text, known);
}

/** An alias repeats a string, and its reads must stay the same reads. */
const usesOfText = new WeakMap<Text, Uses>();

export function usesOf(file: SourceFile, value: Yaml | undefined): Uses {
  return joinUses(
    textsIn(value).map((text) => {
      if (NAME.test(text.value)) file.listedNames.add(text.value);
      if (!isTemplate(text.value)) return NO_USES;
      const read = (known?: Known) => readTemplate(text.value, known);
      if (!usesOfText.has(text)) usesOfText.set(text, placed(file, read(knownIn.get(text)), read, text));
      return usesOfText.get(text)!;
    }),
  );
}

export interface Conditions {
  uses: Uses;
  /** Each condition as it is written. */
  texts: string[];
  /** The names that are defined if all the conditions hold. */
  definedIfTrue: string[];
  /** The names whose absence is enough for one of them to hold. */
  definedIfFalse: string[];
}

/** For bare expressions, as in `when`. Ansible asks them in order, and stops at the first that is false. */
export function conditionsOf(file: SourceFile, value: Yaml | undefined): Conditions {
  const all: Uses[] = [];
  const definedIfTrue: string[] = [];
  const definedIfFalse: string[] = [];
  for (const text of textsIn(value)) {
    const facts = readCondition(text.value, knownIn.get(text));
    for (const read of facts.reads) {
      read.isGuarded ||= definedIfTrue.includes(read.name);
      read.isConditional ||= all.length > 0;
    }
    all.push(placed(file, facts, (known) => readCondition(text.value, known), text));
    definedIfTrue.push(...facts.definedIfTrue);
    definedIfFalse.push(...facts.definedIfFalse);
  }
  return { uses: joinUses(all), texts: textsIn(value).map((text) => text.value.trim()), definedIfTrue, definedIfFalse };
}

export function definitionOf(
  file: SourceFile,
  { key, value }: Entry,
  kind: DefinitionKind,
  owner?: string,
): Definition {
  const uses = joinUses([usesOf(file, value), isTemplate(key.value) ? usesOf(file, key) : NO_USES]);
  const { isAnchored } = value;
  if (value.start >= key.start) file.spans.push({ start: key.start, end: value.end });
  const shapes = (known: Known) => shapesOfYaml(value, known);
  return file.define({ name: globOf(key.value), kind, place: file.at(key.start), uses, owner, isAnchored, shapes });
}

/** The `vars` of a play or a task may also be a list of mappings. */
export function definitionsOf(
  file: SourceFile,
  variables: Yaml | undefined,
  kind: DefinitionKind,
  owner?: string,
): Definition[] {
  return itemsOf(variables).flatMap(entriesOf).map((entry) => definitionOf(file, entry, kind, owner));
}

/** The names in lines such as `# db_port: 5432`, by which a file shows what its user may set. */
export function commentedOutNames(text: string): string[] {
  return [...text.matchAll(/^[ \t]*[#;]+[ \t]*([A-Za-z_]\w*)[ \t]*(?::(?=\s|$)|=)/gm)].map((match) => match[1]!);
}
