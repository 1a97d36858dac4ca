import os

from ansible import context
from ansible.cli.playbook import PlaybookCLI
from ansible.executor.playbook_executor import PlaybookExecutor
from ansible.plugins.loader import init_plugin_loader

cli = PlaybookCLI(["ansible-playbook", "-i", "h1,", "-c", "local", "site.yml"])
cli.parse()
init_plugin_loader()
loader, inventory, variables = cli._play_prereqs()  # noqa: SLF001


def play():
    return PlaybookExecutor(context.CLIARGS["args"], inventory, variables, loader, {}).run()


print("parent:", play(), flush=True)
if child := os.fork():
    os.waitpid(child, 0)
else:
    try:
        print("child:", play(), flush=True)
    except BaseException as error:
        print(error, flush=True)
    os._exit(0)
