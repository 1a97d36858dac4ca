/** Spells out a computed name, where the values that it is built from are written in the project. */
import { fileGlob, type Known, type Shape, shapesOfText, textsAmong, UNKNOWN } from "../jinja/mod.ts";
import type { Yaml } from "./yaml_tree.ts";

const MAX_DEPTH = 30;

/** The names or paths that something may stand for, with `*` for each part that is still unknown. */
export type Spelling = (known: Known) => string[];

export function shapesOfYaml(node: Yaml, known: Known): Shape[] {
  switch (node.kind) {
    case "text":
      return shapesOfText(node.value, known);
    case "literal":
      // A vaulted or unsafe string has the value "" in the tree.
      return node.value === null ? [] : [String(node.value) || UNKNOWN];
    case "list":
      return [{ kind: "list", items: node.items.map((item) => () => shapesOfYaml(item, known)), isExact: true }];
    case "mapping": {
      const entries = [...node.entries].map(([key, { value }]) => [key, () => shapesOfYaml(value, known)] as const);
      return [{ kind: "mapping", entries: new Map(entries) }];
    }
  }
}

/** Asks `find` once for each name. A name that leads back to itself is unknown. */
export function knownOnce(find: (name: string, known: Known) => Shape[] | undefined): Known {
  const found = new Map<string, Shape[] | undefined>();
  let depth = 0;
  return function known(name) {
    if (found.has(name) || depth >= MAX_DEPTH) return found.get(name);
    found.set(name, undefined);
    depth++;
    found.set(name, find(name, known));
    depth--;
    return found.get(name);
  };
}

export function spellingOf(text: string): Spelling {
  return (known) => [...new Set(textsAmong(shapesOfText(text.trim(), known)).filter(Boolean).map(fileGlob))];
}
