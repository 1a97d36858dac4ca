/** The words for what a project's text does not show. */
import type { Gap, GapKind } from "../../../names/entities.ts";
import { quote } from "../../../text/printable.ts";
import { nearby } from "../../../text/wording.ts";

const WHAT: Record<GapKind, (subject: string) => string> = {
  "computed read": () => "reads variables by a computed name",
  "computed definition": () => "sets variables by a computed name",
  "computed file": () => "loads a file by a computed name",
  "computed role": () => "calls a role by a computed name",
  "unknown template": () => "renders a template that the text does not name",
  "missing role": (role) => `calls ${quote(role)}, which is not installed`,
  "missing file": (file) => `loads ${quote(file)}, which is not there`,
  "vaulted file": (file) => `loads ${quote(nearby(file))}, which is vaulted`,
  "unreadable file": (file) => `loads ${quote(nearby(file))}, which cannot be read`,
  "dynamic inventory": (file) => `uses the dynamic inventory ${quote(nearby(file))}`,
  "module facts": (module) => `runs ${quote(module)}, which may return any facts`,
  "too large": () => "leads to more tasks than can be followed",
};

/** The start of a sentence. `who` runs into the gap, as in "This task". */
export function describeGap({ kind, subject }: Gap, who: string): string {
  return `${who} ${WHAT[kind](subject)}`;
}

/** What the user can do so that the gap no longer keeps a role plain. */
export function adviceFor({ kind }: Gap): string {
  if (kind === "missing role") return "Install it, and run the report again.";
  if (kind === "unreadable file") return 'Mend the file; "localscope check" says what is wrong with it.';
  return "Record a run that makes this task, or rewrite it.";
}
