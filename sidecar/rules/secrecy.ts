/** What counts as secret. The shim says where a value came from, and sends a preview only if these rules allow it. */
import type { Settings } from "../config/settings.ts";
import type { SecrecyRules } from "../protocol.ts";

const PUBLIC_NAMES = `inventory_hostname inventory_hostname_short group_names groups playbook_dir role_name role_path
  omit ansible_role_name ansible_play_name ansible_play_hosts ansible_play_hosts_all ansible_play_batch
  ansible_check_mode ansible_parent_role_names ansible_loop_var ansible_version`;

export function secrecyRules({ traceValues }: Pick<Settings, "traceValues">): SecrecyRules {
  return {
    shownOrigins: traceValues === "all" ? ["playbook", "inventory"] : ["playbook"],
    secretNames: "pass(word|wd|phrase)|secret|token|private_key|api_?key|_pass$",
    publicNames: PUBLIC_NAMES.split(/\s+/),
    actionOrigins: { pause: "prompt", setup: "inventory", gather_facts: "inventory" },
    transparentLoops: ["items", "list", "dict"],
  };
}
