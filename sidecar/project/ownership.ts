import { join, relative } from "node:path";
import { isFile, isInside, realPath, upwardsFrom } from "./files.ts";
import { checkoutOf } from "./top.ts";

/** Whether a file in the role would be lost at its next update, or is not the project's to write. */
export function isInstalled(role: string, project: string): boolean {
  const [real, top] = [realPath(role), realPath(project)];
  // A role beside the project's top is still its own if the same checkout holds it.
  const root = isInside(real, top) ? top : checkoutOf(top) ?? top;
  // Only the real path below the top counts, since a collection's checkout is often reached through such a folder.
  if (!isInside(real, root) || relative(root, real).split("/").includes("ansible_collections")) return true;
  // A submodule's `.git` is a file. Either mark may be above the role, where one download holds several.
  return [...upwardsFrom(real)].filter((path) => isInside(path, root) && path !== root)
    .some((path) => isFile(join(path, "meta", ".galaxy_install_info")) || isFile(join(path, ".git")));
}
