/** Which directory a playbook's project has at its top, wherever the command was typed. */
import { basename, dirname, join } from "node:path";
import { CONFIG_NAME } from "./ansible_cfg.ts";
import { isDirectory, isFile, isInside, statOf, upwardsFrom } from "./files.ts";

export function hasConfig(directory: string): boolean {
  return isFile(join(directory, CONFIG_NAME));
}

/** The top of the git checkout that the directory is in. */
export function checkoutOf(directory: string): string | undefined {
  return upwardsFrom(directory).find((each) => statOf(join(each, ".git")) !== null);
}

/** The directory and those above it, as far as its checkout goes. */
export function upwardsInCheckout(directory: string): string[] {
  const checkout = checkoutOf(directory) ?? "/";
  return [...upwardsFrom(directory)].filter((each) => isInside(each, checkout));
}

/** `root` is the top as the playbook's own surroundings show it. The working directory can show that it is higher. */
export function topOf(root: string, cwd: string): string {
  // A playbook of an installed collection is run for the project that the user is in.
  const isInstalled = root.includes("/ansible_collections/") && isFile(join(root, "MANIFEST.json"));
  if (isInstalled && !isInside(cwd, root)) return upwardsInCheckout(cwd).find(hasConfig) ?? cwd;
  if (hasConfig(root)) return root;
  const above = upwardsInCheckout(root);
  const configured = above.find(hasConfig);
  if (configured === cwd) return cwd;
  if (basename(root) === "playbooks" && above.length > 1) return dirname(root);
  const hasRoles = (directory: string) => isDirectory(join(directory, "roles"));
  return !hasRoles(root) && above.includes(cwd) && hasRoles(cwd) ? cwd : root;
}
