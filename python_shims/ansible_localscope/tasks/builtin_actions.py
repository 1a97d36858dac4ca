"""What the shim needs to know of some of Ansible's own actions, and can only learn in the executor."""

from __future__ import annotations

from typing import NamedTuple

from ansible_localscope.mirror.placements import Placement
from ansible_localscope.mirror.sources import place_of_text
from ansible_localscope.seams import Loader, Task, Variables, reads, tasks
from ansible_localscope.seams.comparing import merges_mappings
from ansible_localscope.seams.executor import ExecutorPlan
from ansible_localscope.seams.files import uncached
from ansible_localscope.variables.scopes import Scopes


class LoadedVars(NamedTuple):
    """What one pass of `include_vars` or `include_defaults` has loaded."""

    files: list[str]
    places: dict[str, list[str]]
    """For each name, where the files define it. The last place gave the value."""
    merged: list[str]
    """The names that the option `hash_behaviour` has merged into their earlier values."""


class AddedHost(NamedTuple):
    """A host that one pass of `add_host` has added, and the names of the variables that it was given."""

    name: str
    variables: list[str]


def _places(names: list[str], files: list[str], loader: Loader) -> dict[str, list[str]]:
    """For each name that `include_vars` has loaded, the lines of the files that define it."""
    of_keys = {name: place_of_text(name) for name in names}
    if len(files) == 1 and all(place.startswith(f"{files[0]}:") for place in of_keys.values()):
        return {name: [place] for name, place in of_keys.items()}
    # Where files are merged, a key remembers the first of them and not the one that gave its value.
    places: dict[str, list[str]] = {name: [] for name in names}
    for file in files:
        for key in uncached(loader).load_from_file(file, unsafe=True) or {}:
            if key in places:
                places[key].append(place_of_text(key) or file)
    return places


def _watch_include_vars(plan: ExecutorPlan, placement: Placement, scopes: Scopes, variables: Variables) -> None:
    before = dict(variables)
    loaded_so_far: Variables = {}

    def after_pass(task: Task, result: Variables) -> None:
        loaded = result.get("ansible_facts")
        if not loaded or result.get("failed"):
            return
        files = [str(file) for file in result.get("ansible_included_var_files") or []]
        # The task's own option makes a difference only where the setting does not merge everything anyway.
        merges = task.args.get("hash_behaviour") == "merge" and not merges_mappings()
        mappings = [str(name) for name, value in loaded.items() if merges and isinstance(value, dict)]
        for name in mappings:
            reads.note(name)  # The action takes the earlier value straight from the variables.
        # Under the option `name`, the one name that is loaded is on no line of the files.
        if task.args.get("name") or not reads.is_recording():
            places = dict.fromkeys(loaded, files)
        else:
            places = _places(list(loaded), files, scopes.loader)
        merged = [name for name in mappings if name in before or name in loaded_so_far]
        plan.items.append(LoadedVars(files, {str(name): found for name, found in places.items()}, merged))
        loaded_so_far.update(loaded)

    def with_rank_of_defaults(_variables: Variables) -> Variables:
        # The executor has put what the earlier passes loaded above all else, as it does for `include_vars`.
        return scopes.with_loaded_defaults(plan.host, placement, loaded_so_far) if loaded_so_far else {}

    plan.after_pass = after_pass
    if placement.action == "include_defaults":
        plan.before_pass = with_rank_of_defaults


def watch(plan: ExecutorPlan, placement: Placement, action: str | None, scopes: Scopes, variables: Variables) -> None:
    """Has the executor note what the task's action does. `action` is its short name, if it is a builtin one."""

    def note_added_host(_task: Task, result: Variables) -> None:
        if added := result.get("add_host"):
            plan.items.append(AddedHost(str(added["host_name"]), [str(name) for name in added["host_vars"]]))

    def note_validated(task: Task, _result: Variables) -> None:
        spec = task.args.get("argument_spec")
        for name in spec if isinstance(spec, dict) else ():
            reads.note(str(name), variables)  # The action takes the options straight from the variables.

    if action == "include_vars":
        _watch_include_vars(plan, placement, scopes, variables)
    elif action == "add_host":
        plan.after_pass = note_added_host
    elif action == "validate_argument_spec" and not tasks.is_role_validation(placement.task):
        plan.after_pass = note_validated
