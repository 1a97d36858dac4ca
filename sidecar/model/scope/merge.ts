/**
 * Plans what `localscope.core.set` does to nested mappings. The shim sends only the outline of their keys, and gets
 * back the paths to put and to remove.
 */
import type { Edit, Outline } from "../../protocol/mod.ts";

/** The keys of a mapping. Null stands for any other value. */
type Tree = Map<string, Tree> | null;

/** In an outline, a key that is not a string is written as this character followed by the key's Python `repr`. */
const NOT_A_STRING = "\0";

function treeOf(outline: Outline[]): Map<string, Tree> {
  return new Map(outline.map(({ key, keys }) => [key, keys && treeOf(keys)]));
}

/** Merges `updates` into `base`, which is at `path`, and yields the edits that do the same to the values. */
function* put(
  base: Map<string, Tree>,
  updates: Tree,
  path: string[],
  { recursive }: { recursive: boolean },
): Generator<Edit> {
  for (const [key, update] of updates ?? []) {
    const existing = base.get(key);
    if (recursive && existing && update) {
      yield* put(existing, update, [...path, key], { recursive });
    } else {
      base.set(key, update);
      yield { do: "put", path: [...path, key] };
    }
  }
}

/** Removes the key that the segments lead to, if there is one. The segment `80` also matches the number 80. */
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
  const edits = [...put(tree, treeOf(updates), [], { recursive })];
  for (const path of unset) edits.push(...remove(tree, path.split("."), []));
  return edits;
}
