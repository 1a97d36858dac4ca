"""An `include_role` task, ours or the builtin, up to the point where it names the role to load."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ansible.errors import AnsibleError

from ansible_localscope.errors import RunError, TaskError
from ansible_localscope.scope.arguments import Arguments, Key
from ansible_localscope.scope.options import evaluate_options, read_include_role
from ansible_localscope.scope.placement import Placement
from ansible_localscope.scope.scopes import callee_fallback
from ansible_localscope.scope.sites import role_source
from ansible_localscope.scope.values import Outcome, attempt
from ansible_localscope.seams import Host, Variables, roles, tasks
from ansible_localscope.seams.executor import Errand
from ansible_localscope.seams.guard import NeedsWorker, guarded
from ansible_localscope.seams.roles import FoundRole

if TYPE_CHECKING:
    from ansible_localscope.scope.play import PlayRun


@dataclass
class Item:
    """What one pass of the task sends back."""

    loop: Variables
    is_eager: bool = False
    label: Any = None
    options: dict[str, Any] = field(default_factory=dict)
    known: dict[Key, Outcome] = field(default_factory=dict)
    """The arguments that `when` or an option has needed, so that their lookups do not run again."""


def _loop_variables(variables: Variables) -> Variables:
    names = ["ansible_loop_var", "ansible_index_var", "ansible_loop"]
    names += [variables.get(name, "") for name in names[:2]]
    return {name: variables[name] for name in names if name in variables}


class CallSteps:
    def __init__(self, run: PlayRun) -> None:
        self._run = run
        self._found: dict[tuple[Any, ...], FoundRole] = {}
        self._scoped: dict[FoundRole, bool] = {}
        self._fallbacks: dict[tuple[Any, ...], Variables] = {}

    def find(self, name: str, placement: Placement) -> FoundRole:
        collections = placement.task.collections
        if (key := (str(name), *(collections or ()))) not in self._found:
            self._found[key] = roles.find_role(name, self._run.strategy.play, collections)
        return self._found[key]

    def _peek(self, placement: Placement, variables: Variables, *names: str) -> Any:
        """An option's value, if it can be had without any effect."""
        raw = next((placement.task.args[name] for name in names if name in placement.task.args), None)
        try:
            with guarded():
                return attempt(raw, variables, self._run.strategy.loader).value
        except NeedsWorker:
            return None

    def callee(self, placement: Placement, variables: Variables) -> FoundRole | None:
        name = self._peek(placement, variables, "name", "role")
        try:
            return self.find(name, placement) if name and isinstance(name, str) else None
        except AnsibleError:
            return None  # The task itself reports it, if its `when` holds.

    def is_scoped(self, callee: FoundRole | None) -> bool:
        if callee is not None and callee not in self._scoped:
            self._scoped[callee] = self._run.ask("level", role=role_source(*callee))["scoped"]
        return callee is not None and self._scoped[callee]

    def _fallback(self, placement: Placement, variables: Variables, callee: FoundRole) -> Variables:
        files = [self._peek(placement, variables, name) for name in ("defaults_from", "vars_from")]
        defaults_from, vars_from = (name if isinstance(name, str) and name != "main" else None for name in files)
        if (key := (callee, defaults_from, vars_from)) not in self._fallbacks:
            try:
                entries = roles.read_defaults_and_vars(callee.path, self._run.strategy.play, defaults_from, vars_from)
            except AnsibleError:
                entries = {}  # Loading the role reports it.
            self._fallbacks[key] = callee_fallback(*callee, entries)
        return self._fallbacks[key]

    def adjust(self, host: Host, placement: Placement, variables: Variables, loop: Variables) -> tuple[Variables, Item]:
        """The variables that differ where the call is eager, since its own keywords see the caller's names first."""
        task, site, item = placement.task, placement.site, Item(loop)
        given_input = task.args.get("input") if placement.action else None
        item.is_eager = bool(placement.action or (site and site.declared["scoped"]))
        if item.is_eager and not (task.vars or task.when):
            return {}, item
        callee = self.callee(placement, variables)
        item.is_eager = item.is_eager or self.is_scoped(callee)
        if not (item.is_eager and (task.vars or task.when)):
            return {}, item
        around = self._run.scopes.at(host, tasks.parent_of(task), site, task, muting=callee.path if callee else None)
        fallback = self._fallback(placement, variables, callee) if callee else {}
        arguments = Arguments(self._run, task.vars, given_input, {**around, **loop}, fallback)
        if callee:
            item.known = arguments.outcomes
        scope = arguments.at_call()
        return {name: scope[name] for name in (scope.keys() - around.keys()) | task.vars.keys() | fallback.keys()}, item

    def equip(self, errand: Errand, placement: Placement) -> None:
        """The outbox gets an `Item` for each pass."""

        def adjust(variables: Variables) -> Variables:
            loop = _loop_variables(variables) if placement.task.loop is not None else {}
            changes, item = self.adjust(errand.host, placement, variables, loop)
            errand.outbox.append(item)
            return changes

        def perform(variables: Variables, defaults: dict[str, Any]) -> None:
            errand.outbox[-1].options = self._options(placement, variables, defaults)

        errand.adjust = adjust
        errand.perform = perform if placement.action else None

    def _options(self, placement: Placement, variables: Variables, defaults: dict[str, Any]) -> dict[str, Any]:
        task, site = placement.task, placement.site
        if tasks.is_handler(task):
            raise TaskError(
                "a handler cannot call a role. Call it from a task, on the result of the one that notifies."
            )
        # Keywords under `apply` are rendered for each task, and its `when` is no template at all.
        applied = {"apply": task.args["apply"]} if isinstance(task.args.get("apply"), dict) else {}
        given = evaluate_options(task.args, variables, self._run.strategy.loader, leaving=("input", *applied))
        options = read_include_role({**defaults, **given, **applied})
        if "name" not in options:
            if site is None:
                raise TaskError('it needs "name" when it is outside a role.')
            options = {"tasks_from": "tasks", **options, "name": self._own_name(placement), "wraps_itself": True}
        try:
            self.find(options["name"], placement)
        except RunError:
            raise
        except AnsibleError as error:
            cause = str(error.message).split("\n")[0].rstrip(".")
            raise TaskError(f"{cause}. Check its name, or add its directory to roles_path.") from None
        return options

    def _own_name(self, placement: Placement) -> str:
        """The name of the task's role, or its path where the name would find another or none."""
        assert placement.site is not None
        name, path = placement.site.name, roles.path_of(placement.site.role)
        try:
            return name if self.find(name, placement).path == path else path
        except AnsibleError:
            return path
