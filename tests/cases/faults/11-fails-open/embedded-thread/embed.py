import sys
from concurrent.futures import ThreadPoolExecutor

from ansible import context
from ansible.cli.playbook import PlaybookCLI
from ansible.executor.playbook_executor import PlaybookExecutor
from ansible.plugins.loader import init_plugin_loader

cli = PlaybookCLI(["ansible-playbook", "-i", "h1,", "-c", "local", "site.yml"])
cli.parse()
init_plugin_loader()
loader, inventory, variables = cli._play_prereqs()  # noqa: SLF001
# Newer releases set signal handlers here, which only the main thread may do.
executor = PlaybookExecutor(context.CLIARGS["args"], inventory, variables, loader, {})
sys.exit(ThreadPoolExecutor().submit(executor.run).result())
