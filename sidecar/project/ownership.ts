import { join } from "node:path";
import { isFile, isInside, realPath, upwardsFrom } from "./files.ts";

/** Whether a file in the role would be lost at its next update, or is not the project's to write. */
export function isInstalled(role: string, project: string): boolean {
  const [real, root] = [realPath(role), realPath(project)];
  if (!isInside(real, root) || [role, real].some((path) => path.split("/").includes("ansible_collections"))) {
    return true;
  }
  // A submodule's `.git` is a file. Either mark may be above the role, where one download holds several.
  return [...upwardsFrom(real)].filter((path) => isInside(path, root) && path !== root)
    .some((path) => isFile(join(path, "meta", ".galaxy_install_info")) || isFile(join(path, ".git")));
}
