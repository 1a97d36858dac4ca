import { join } from "node:path";
import { MANIFEST_NAMES, manifestOf } from "../config/manifest.ts";
import { namesIn } from "./files.ts";

/** Where a role's manifest is, or would go. Throws as a run would if there are two, or one is misnamed. */
export function manifestFileOf(role: string): string {
  const files = namesIn(join(role, "meta"));
  manifestOf({ name: role, path: role, meta: files.map((file) => ({ file, content: "" })) });
  return join(role, "meta", MANIFEST_NAMES.find((name) => files.includes(name)) ?? MANIFEST_NAMES[0]!);
}
