import type { Edit, Outline } from "../../protocol/mod.ts";

type Tree = Map<string, Tree> | null;

/** Starts the outline key of a mapping key that is not a string; its `repr` follows. */
const NOT_A_STRING = "\0";

function treeOf(outline: Outline[]): Map<string, Tree> {
  return new Map(outline.map(({ key, keys }) => [key, keys && treeOf(keys)]));
}

function* put(base: Map<string, Tree>, updates: Tree, recursive: boolean, path: string[]): Generator<Edit> {
  for (const [key, update] of updates ?? []) {
    const existing = base.get(key);
    if (recursive && existing && update) {
      yield* put(existing, update, recursive, [...path, key]);
    } else {
      base.set(key, update);
      yield { do: "put", path: [...path, key] };
    }
  }
}

function* remove(tree: Tree, [segment, ...rest]: string[], path: string[]): Generator<Edit> {
  const key = [segment!, NOT_A_STRING + segment].find((candidate) => tree?.has(candidate));
  if (!tree || key === undefined) return;
  if (rest.length > 0) return yield* remove(tree.get(key) ?? null, rest, [...path, key]);
  tree.delete(key);
  yield { do: "remove", path: [...path, key] };
}

/** The edits that merge `updates` into `base` and then remove the dotted paths of `unset`. */
export function mergeEdits(base: Outline[], updates: Outline[], recursive: boolean, unset: readonly string[]): Edit[] {
  const tree = treeOf(base);
  const edits = [...put(tree, treeOf(updates), recursive, [])];
  return edits.concat(unset.flatMap((path) => [...remove(tree, path.split("."), [])]));
}
