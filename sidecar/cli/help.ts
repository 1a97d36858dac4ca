export const HELP = {
  main: `Usage: localscope COMMAND [OPTIONS]

Makes Ansible roles behave like functions.

Commands:
  setup                 Install the short plugin names, and show how to switch localscope on
  inspect [RUN|TRACE]   Show the calls, arguments and facts of a live or recorded run
  report TRACE          Tell what scoping would fix in a recorded run

Options:
  -h, --help            Show this help, or a command's
  -V, --version         Show the version

Exit codes: 0 for success, 1 for findings under "report --strict", 2 for an error.`,

  setup: `Usage: localscope setup [--compat]

Installs the short name "localscope" for the callback and the strategy, under ANSIBLE_HOME. Safe to repeat.

Options:
  --compat   Also install an alias of pieterjanv.localscope, so that playbooks written for it run unchanged`,

  inspect: `Usage: localscope inspect [RUN|TRACE] [OPTIONS]

Shows each host's tree of calls. RUN is a live run's name, or its process id; TRACE is a file recorded with
LOCALSCOPE_TRACE. With neither, it shows the one live run, or lists them.

Options:
  --host NAME    Only this host. Takes globs, and may be repeated
  --var NAME     Each write of this variable, which one wins, and what it hides
  -f, --follow   Go on printing what happens until the run ends
  --json         Print JSON; with --follow, one event a line`,

  report: `Usage: localscope report TRACE [OPTIONS]

Names the faults that scoping would fix in a run recorded with LOCALSCOPE_TRACE, and suggests a manifest for each role.

Options:
  --strict   Exit with 1 if there are findings
  --json     Print JSON`,
};
