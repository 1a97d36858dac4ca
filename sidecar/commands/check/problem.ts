export interface Problem {
  /** For a setting in the environment, the variable's name. */
  file: string;
  /** Null for a setting in the environment. */
  line: number | null;
  /** An error is certain. A warning is a guess from the text. */
  severity: "error" | "warning";
  message: string;
}

export type Place = Pick<Problem, "file" | "line">;

export const error = ({ file, line }: Place, message: string): Problem => ({ file, line, severity: "error", message });
export const warning = (place: Place, message: string): Problem => ({ ...error(place, message), severity: "warning" });
