/** What the setting `check_ignore` silences. */
import { relative } from "node:path";
import type { IgnoreRule } from "../../config/settings.ts";
import { glob } from "../../text/glob.ts";
import type { Problem } from "./problem.ts";

type Subject = Pick<Problem, "rule" | "name" | "file">;

function testOf({ rule, pattern }: IgnoreRule, root: string): (subject: Subject) => boolean {
  const written = pattern.replace(/^\.\/|\/$/g, "");
  const fits = glob(written);
  // With a slash it may be the path of a directory, which stands for all that is under it.
  const fitsUnder = pattern.includes("/") ? glob(`${written}/*`) : null;
  return (subject) => {
    if (subject.rule !== rule) return false;
    if (subject.name !== null && fits.test(subject.name)) return true;
    const path = relative(root, subject.file);
    return fits.test(path) || (fitsUnder?.test(path) ?? false);
  };
}

/** Paths in the setting start from `root`, the project's top. */
export function ignoredBy(rules: IgnoreRule[], root: string): (subject: Subject) => boolean {
  const tests = rules.map((rule) => testOf(rule, root));
  return (subject) => tests.some((test) => test(subject));
}
