/** What counts as secret. The shim says where a value came from, and sends a preview only if these rules allow it. */
import type { Settings } from "../../config/settings.ts";
import type { Origin, SecrecyRules } from "../../protocol/mod.ts";
import { PURE_FILTERS } from "./inline.ts";

const PUBLIC_NAMES = `inventory_hostname inventory_hostname_short group_names groups playbook_dir role_name role_path
  omit ansible_role_name ansible_play_name ansible_play_hosts ansible_play_hosts_all ansible_play_batch
  ansible_check_mode ansible_parent_role_names ansible_loop_var ansible_version`;

/** These are pure too, but too rare or too slow to be worth running in the controller. */
const MORE_PURE_FILTERS =
  `combinations commonpath e escape filesizeformat from_yaml_all permutations rekey_on_member safe
  strftime to_datetime urldecode win_basename win_dirname win_splitdrive wordcount wordwrap`;

function allGive(origin: Origin, actions: string): Record<string, Origin> {
  return Object.fromEntries(actions.split(" ").map((action) => [action, origin]));
}

const ACTION_ORIGINS: Record<string, Origin> = {
  // What `include_vars` loads is judged by the file that it comes from.
  ...allGive("playbook", "add_host assert debug group_by include_role include_tasks include_vars set_fact set_stats"),
  // Like a lookup, these read a file of the controller, which may be vaulted or may read any variable.
  ...allGive("lookup", "assemble copy script template unarchive"),
  pause: "prompt",
};

export function secrecyRules({ traceValues }: Pick<Settings, "traceValues">): SecrecyRules {
  return {
    shownOrigins: traceValues === "all" ? ["playbook", "inventory", "host"] : ["playbook"],
    secretNames: "pass(word|wd|phrase)|secret|token|private_key|api_?key|_pass$",
    publicNames: PUBLIC_NAMES.split(/\s+/),
    actionOrigins: ACTION_ORIGINS,
    transparentFilters: [...PURE_FILTERS, ...MORE_PURE_FILTERS.split(/\s+/)],
    transparentLoops: ["items", "list", "dict"],
  };
}
