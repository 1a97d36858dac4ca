/** The words for what a project's text does not show. */
import type { Gap, GapKind } from "../../../names/entities.ts";
import type { Index } from "../../../names/index.ts";
import type { Run } from "../../../names/resolve/context.ts";
import { quote } from "../../../text/printable.ts";
import { nearby } from "../../../text/wording.ts";
import { someOf } from "../findings_view.ts";

const PLAYBOOKS_NAMED = 5;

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

/** A manifest holds for every playbook that calls its role, so those that were not given are named. Null if none is. */
export function otherCallers({ runs, project }: Index, given: Run[]): string | null {
  const rolesOf = ({ files }: Run) => new Set([...files].flatMap(({ path }) => project.roles.holding(path) ?? []));
  const judged = new Set(given.flatMap((run) => [...rolesOf(run)]));
  const isPartOfGiven = ({ playbook }: Run) => given.some(({ files }) => files.has(playbook!));
  const others = runs.filter((run) => run.isRealUse && !isPartOfGiven(run) && !rolesOf(run).isDisjointFrom(judged));
  if (others.length === 0) return null;
  const names = someOf(others.map(({ playbook }) => nearby(playbook!.path)), PLAYBOOKS_NAMED);
  return `Other playbooks call some of these roles too, and were not judged: ${names}. Give them to the report as well.`;
}
