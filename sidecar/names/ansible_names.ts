/** The names that Ansible defines or reads by itself. */

/** Magic variables, those that `template` adds, and localscope's `local`. All other such names start with `ansible_`. */
const PROVIDED = new Set(
  `environment local group_names groups hostvars inventory_dir inventory_file inventory_hostname inventory_hostname_short omit
  play_hosts playbook_dir role_name role_names role_path role_uuid vars gather_subset module_setup
  discovered_interpreter_python _task template_destpath template_fullpath template_host template_mtime template_path
  template_run_date template_uid`.split(/\s+/),
);

/** Facts whose names are long enough that a name one slip away is surely not another fact. */
export const COMMON_FACTS = `all_ipv4_addresses all_ipv6_addresses architecture date_time default_ipv4 default_ipv6
  distribution distribution_major_version distribution_release distribution_version hostname interfaces kernel_version
  memtotal_mb nodename os_family pkg_mgr processor_cores processor_count processor_vcpus python_version service_mgr
  virtualization_role virtualization_type check_mode play_hosts play_hosts_all play_batch`
  .split(/\s+/).map((name) => `ansible_${name}`);

/** The facts without the `ansible_` prefix that well-known modules return, by the module's short name. */
export const MODULE_FACTS = new Map([
  ["package_facts", ["packages"]],
  ["service_facts", ["services"]],
  ["mount_facts", ["mount_points", "aggregate_mounts"]],
  ["listen_ports_facts", ["tcp_listen", "udp_listen"]],
  ["getent", ["getent_*"]],
  ["deploy_helper", ["deploy_helper"]],
  ["gather_facts", []],
]);

export function isProvided(name: string): boolean {
  return PROVIDED.has(name) || /^(ansible|facter|ohai)_/.test(name);
}

/** Ansible reads its settings for connections and for `become` from such variables. */
export function isReadByAnsible(name: string): boolean {
  return /^(ansible|mitogen)_/.test(name);
}
