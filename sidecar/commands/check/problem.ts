import type { RuleName } from "../../config/settings_rules.ts";

export interface Problem {
  /** For a setting in the environment, the variable's name. */
  file: string;
  /** Null for a setting in the environment. */
  line: number | null;
  /** Counted in characters, from 1. Null where only the line is known. */
  column: number | null;
  /** An error is certain. A warning is a guess from the text. */
  severity: "error" | "warning";
  rule: RuleName;
  /** The variable, the listed name or the glob that it is about, if there is one. */
  name: string | null;
  message: string;
}

export type Place = Pick<Problem, "file" | "line">;

/** The makers of one rule's errors and warnings, for the rules that know a line but no column. */
export function problemsOf(rule: RuleName) {
  const maker = (severity: Problem["severity"]) => {
    return ({ file, line }: Place, message: string, name: string | null = null): Problem => (
      { file, line, column: null, severity, rule, name, message }
    );
  };
  return { error: maker("error"), warning: maker("warning") };
}

export function byPlace(a: Problem, b: Problem): number {
  if (a.file !== b.file) return a.file < b.file ? -1 : 1;
  return (a.line ?? 0) - (b.line ?? 0) || (a.column ?? 0) - (b.column ?? 0);
}
