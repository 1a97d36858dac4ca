export const HELP = {
  main: `Usage: localscope COMMAND [OPTIONS]

Makes Ansible roles behave like functions.

Commands:
  setup                 Install the short plugin names, and show how to switch localscope on
  inspect [RUN|TRACE]   Show the calls, arguments and facts of a live or recorded run
  inspect PLAYBOOK      With --var, show where a variable is defined and read, without a run
  report PLAYBOOK...    Tell which roles can be private, and with --write make them so. Takes traces too
  check [PATH...]       Look for variable bugs and faulty manifests and settings, without a run

Options:
  -h, --help            Show this help, or a command's
  -V, --version         Show the version

Exit codes: 0 for success, 1 for errors found by "check" or for findings under --strict, 2 for a failure.`,

  setup: `Usage: localscope setup [--compat]

Installs the short name "localscope" for the callback and the strategy, under ANSIBLE_HOME. Safe to repeat.

Options:
  --compat   Also install an alias of pieterjanv.localscope, so that playbooks written for it run unchanged`,

  inspect: `Usage: localscope inspect [RUN|TRACE] [OPTIONS]
       localscope inspect PLAYBOOK --var NAME [-i INVENTORY] [--json]
       localscope inspect PLAYBOOK --html FILE [-i INVENTORY]

Shows each host's tree of calls. RUN is a live run's name, or its process id; TRACE is a file recorded with
LOCALSCOPE_TRACE, gzipped or not, or - for standard input. With neither, it shows the one live run, or lists them.
Given a playbook, it shows where the project's text defines and reads a variable, or writes a page, and runs nothing.

Options:
  --host NAME            Only this host or group. Takes globs for hosts, and may be repeated
  --var NAME             Every place that defines this variable, which one wins, who read it, and the definitions that
                         the run did not reach. Takes db.port and 'db_*' too
  -i, --inventory PATH   With a playbook: use this inventory, not those that are found. May be repeated
  --html FILE            Write one page: which roles lean on which, the findings, and a run's calls and variables
  -f, --follow           Go on printing what happens until the run ends
  --json                 Print JSON; with --follow, one event a line`,

  report: `Usage: localscope report PLAYBOOK|TRACE... [OPTIONS]

Tells for each role whether it can be private and which names it must list, what would then go otherwise than on stock
Ansible, and which variables look like bugs. It reads the text of the playbooks, with every branch, and runs nothing.
A trace, recorded with LOCALSCOPE_TRACE, stands for its playbooks and adds what the run really read.

Options:
  -i, --inventory PATH   Use this inventory, not those that are found. A trace's own count too. May be repeated
  --role GLOB            Only these roles; the others keep their scope. May be repeated
  --write                Make the roles private: a manifest for the project's own, settings in ansible.cfg for
                         installed ones
  --diff                 Show what --write would change, and change nothing
  --all                  Show every role, name and finding, not the first few
  --strict               Exit with 1 if a run has a finding: overwritten, carried-over, stale-argument or hidden-name
  --json                 Print JSON`,

  check: `Usage: localscope check [PATH...] [OPTIONS]

Looks for variable bugs, and for faults in manifests and in the [localscope] settings. It runs nothing of yours and
needs no vault password. It reads the whole project, and shows what concerns each PATH: a file, what is under a
directory, or all that a playbook runs. The default is this directory.

Rules: undefined, unread, outranked, never-loaded, hidden, bad-call, unreadable, manifest, settings, switched-off.
To silence a warning, write "# noqa: RULE" in the task or the variable, or list RULE or RULE:GLOB in the setting
check_ignore.

Exits with 1 if there are errors. What it can only guess at is a warning.

Options:
  -i, --inventory PATH   Use this inventory, not those that are found. May be repeated
  --strict               Exit with 1 for warnings too
  --format FORMAT        Print text (the default), json or sarif
  --json                 The same as --format json`,
};
