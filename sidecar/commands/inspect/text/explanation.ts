/** The answer to `inspect PLAYBOOK --var NAME`. It names no winner, since that depends on the host and the run. */
import { isProvided } from "../../../names/ansible_names.ts";
import { nearest } from "../../../text/suggest.ts";
import { placeText, type PlaybookNames, type Written, type WrittenGap, type WrittenRead } from "./playbook_names.ts";

export interface Explanation {
  explained: string;
  definitions: Written[];
  /** Only for a name without `definitions`: its places in the rest of the project. */
  elsewhere: string[];
  reads: WrittenRead[];
  gaps: WrittenGap[];
  /** The name is one of Ansible's own. */
  provided: boolean;
  suggestion: string | null;
}

export function explain(name: string, names: PlaybookNames): Explanation {
  const definitions = names.definitions(name).map((each) => names.describe(each));
  const elsewhere = definitions.length > 0 ? [] : names.elsewhere(name).map(({ place }) => placeText(place));
  const reads = names.reads(name);
  const provided = isProvided(name);
  // The slip may be in the project: a name that is read and never defined is compared with those that are defined.
  const meant = () => names.names.filter((each) => reads.length === 0 || names.definitions(each).length > 0);
  const suggestion = definitions.length + elsewhere.length > 0 || provided ? null : nearest(name, meant());
  return { explained: name, definitions, elsewhere, reads, gaps: names.gaps(name), provided, suggestion };
}
