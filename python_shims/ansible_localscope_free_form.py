"""Lets ansible-core up to 2.18 parse `localscope.core.include_defaults: Debian.yml`. Goes with that release.

Those releases allow free-form text only for the actions in a fixed list. They check it before they resolve the task's
action or load a callback, so for the first such task of a run no plugin of ours can add to the list in time. Python
therefore imports this module when it starts, through the `.pth` file of the same name.

That happens in every program of the environment. So this module imports nothing of Ansible or of localscope, and does
nothing until Ansible imports its parser. For the same reason its patch does not go through `seams/patching.py`, though
it is listed in `seams/parts.py`.
"""

import sys

TYPE_CHECKING = False  # Importing `typing` would slow the start of every program.
if TYPE_CHECKING:
    from importlib.machinery import ModuleSpec
    from typing import Any

_PARSER = "ansible.parsing.mod_args"
_FIRST_RELEASE_WITHOUT_THE_CHECK = (2, 19)
# The collection's `plugins/__init__.py` has the same names.
_FREE_FORM = (
    "localscope.core.include_defaults",
    "localscope.core.include_tasks",
    "localscope.core.unset",
    # Under `collections:` the parser sees the short names.
    "include_defaults",
    "unset",
)


def _allow_free_form(parser: "Any") -> None:
    from ansible.release import __version__  # noqa: PLC0415

    if tuple(map(int, __version__.split(".")[:2])) < _FIRST_RELEASE_WITHOUT_THE_CHECK:
        parser.RAW_PARAM_MODULES = frozenset((*parser.RAW_PARAM_MODULES, *_FREE_FORM))


class _ParserWatcher:
    """An import hook. It lets Python find and load the parser as usual, and then adds to the parser's list."""

    def find_spec(self, name: str, path: "Any" = None, target: "Any" = None) -> "ModuleSpec | None":
        if name != _PARSER:
            return None
        from importlib.machinery import PathFinder  # noqa: PLC0415

        spec = PathFinder.find_spec(name, path, target)
        if spec is None or spec.loader is None:
            return None
        loader: Any = spec.loader
        load = loader.exec_module

        def load_and_allow(module: "Any") -> None:
            load(module)
            if module.__name__ == _PARSER:
                _allow_free_form(module)

        loader.exec_module = load_and_allow
        return spec


sys.meta_path.insert(0, _ParserWatcher())
