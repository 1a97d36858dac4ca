import { relative } from "node:path";
import { createTwoFilesPatch, FILE_HEADERS_ONLY } from "diff";
import { isInside } from "../files.ts";
import type { Draft } from "./drafts.ts";

/** A unified diff, with paths as `patch -p0` in `directory` takes them. */
export function diffOf({ path, before, text }: Draft, directory: string): string {
  const name = isInside(path, directory) ? relative(directory, path) : path;
  const [from, to] = [before.text, text].map((each) => each.replace(/\r(?!\n)/g, "\n"));
  // The lines around an edit to ansible.cfg can hold a Galaxy token, and a diff ends up in logs.
  const options = { context: /\.ya?ml$/.test(path) ? 3 : 0, headerOptions: FILE_HEADERS_ONLY };
  return createTwoFilesPatch(before.bytes ? name : "/dev/null", name, from!, to!, undefined, undefined, options);
}
