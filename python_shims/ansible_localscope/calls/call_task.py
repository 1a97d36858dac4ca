"""The task that makes a call, ours or the builtin `include_role`, up to the point where it names what to load."""

from __future__ import annotations

import contextlib
import os
from typing import TYPE_CHECKING

from ansible.errors import AnsibleError

from ansible_localscope.calls.passes import Item
from ansible_localscope.errors import RunError, TaskError
from ansible_localscope.mirror.manifests import role_source
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.mirror.sources import RoleFiles
from ansible_localscope.seams import Host, Task, Value, Variables, roles, tasks
from ansible_localscope.seams.bindings import Binding, Evaluate
from ansible_localscope.seams.executor import ExecutorPlan, current_plan
from ansible_localscope.seams.guard import NeedsWorker, guarded
from ansible_localscope.seams.includes import file_include
from ansible_localscope.seams.reads import recording
from ansible_localscope.seams.roles import FoundRole
from ansible_localscope.seams.strategy import Strategy
from ansible_localscope.seams.templating import OMITTED, has_template, is_template, render
from ansible_localscope.sidecar.client import Client
from ansible_localscope.values import specs
from ansible_localscope.values.evaluation import attempt
from ansible_localscope.values.options import evaluate_options, read_include_role, read_include_tasks
from ansible_localscope.variables.arguments import Arguments, Callee
from ansible_localscope.variables.scopes import Scopes

if TYPE_CHECKING:
    from ansible_localscope.protocol import InlineRules, LevelReply

_NOT_FOR_THE_INCLUDE: dict[str, Value] = {
    **{"become": False, "become_user": None, "remote_user": None, "delegate_to": None, "environment": []},
    **{"changed_when": [], "failed_when": [], "until": [], "retries": None, "delay": 0, "notify": None, "timeout": 0},
}
"""Keywords of our own includes that are for the call or its tasks."""


def _loop_variables(variables: Variables) -> Variables:
    names = ["ansible_loop_var", "ansible_index_var", "ansible_loop"]
    names += [variables.get(name, "") for name in names[:2]]
    return {name: variables[name] for name in names if name in variables}


def _decided_by_plan(text: str, reader: Variables, evaluate: Evaluate) -> Value:
    plan = current_plan()
    return plan.decide(text, reader, evaluate) if plan and plan.decide else evaluate(text, reader)


class Callees:
    """Looks at the role that a task is going to call, without loading it."""

    def __init__(self, strategy: Strategy, client: Client, rules: InlineRules, role_files: RoleFiles) -> None:
        self._role_files = role_files
        self._play, self._loader, self._client, self._rules = strategy.play, strategy.loader, client, rules
        self._strategy = strategy
        self._variables = strategy.variables
        self._found: dict[object, FoundRole] = {}
        self._levels: dict[FoundRole, LevelReply] = {}
        self._read: dict[object, Callee] = {}

    def find(self, name: str, task: Task) -> FoundRole:
        collections = task.collections
        if (key := (str(name), *(collections or ()))) not in self._found:
            self._found[key] = roles.find_role(name, self._play, collections)
            self._role_files.specs(self._found[key].path, self._play)
        return self._found[key]

    def require_file(self, host: Host, task: Task, name: str) -> None:
        """A missing file fails the task itself, so that `ignore_errors` and `register` apply."""
        with recording(None):
            path = self._strategy.find_task_file(host, file_include(task, {"file": name}, task.vars), name)
        if not os.path.isfile(path):
            raise TaskError(f"there is no file {path!r}.")

    def _peek(self, placement: Placement, variables: Variables, *names: str) -> Value:
        """An option's value, if it can be had without any effect."""
        raw = next((placement.task.args[name] for name in names if name in placement.task.args), None)
        if not is_template(raw):
            return raw
        try:
            with guarded(self._rules), recording(None):
                return attempt(raw, variables, self._loader).value
        except NeedsWorker:
            return None

    def of(self, placement: Placement, variables: Variables) -> FoundRole | None:
        name = self._peek(placement, variables, "name", "role")
        try:
            return self.find(name, placement.task) if name and isinstance(name, str) else None
        except AnsibleError:
            return None  # The task itself reports it, if its `when` holds.

    def look_ahead(self, upcoming: list[Task]) -> None:
        """Reads the `argument_specs` of the roles that a play names, so that their `no_log` hides the play's vars."""
        for role in self._play.roles:
            for each in (role, *role.get_all_dependencies()):
                self._role_files.specs(roles.path_of(each), self._play)
        for task in upcoming:
            name = task.args.get("name") if tasks.resolved_action(task).endswith("include_role") else None
            if isinstance(name, str) and not is_template(name):
                with contextlib.suppress(AnsibleError):
                    self.find(name, task)

    def _level(self, role: FoundRole) -> LevelReply:
        if role not in self._levels:
            self._levels[role] = self._client.level({"role": role_source(*role)})
        return self._levels[role]

    def is_scoped(self, role: FoundRole | None) -> bool:
        return role is not None and self._level(role)["scoped"]

    def is_public(self, role: FoundRole | None) -> bool:
        """Whether stock Ansible has its defaults and vars before the call."""
        return role is not None and any(roles.path_of(each) == role.path for each in self._variables.public_roles)

    def read(self, role: FoundRole, placement: Placement, variables: Variables) -> Callee:
        named = {part: self._peek(placement, variables, f"{part}_from") for part in ("tasks", "defaults", "vars")}
        files = {part: name for part, name in named.items() if isinstance(name, str) and name != "main"}
        if (key := (role, *files.items())) not in self._read:
            entries: Variables = {}
            if self._level(role)["usesSpec"]:
                spec = specs.of_entry_point(self._role_files.specs(role.path, self._play), files.get("tasks", "main"))
                entries.update(specs.defaults_of(spec or {}))
            with contextlib.suppress(AnsibleError):  # Loading the role reports it.
                for source in self._role_files.variables(*role, self._play, files):
                    entries.update(source.entries)
            self._read[key] = Callee(*role, entries)
        return self._read[key]


class CallTasks:
    def __init__(self, callees: Callees, scopes: Scopes, extra: Variables) -> None:
        self.callees, self._scopes, self._extra = callees, scopes, extra
        self._by_plan = Binding(lambda _, reader: reader, _decided_by_plan, lasting=True)

    def is_eager(self, placement: Placement, variables: Variables) -> bool:
        in_scope = placement.site is not None and placement.site.declared["scoped"]
        return placement.is_function or in_scope or self.callees.is_scoped(self.callees.of(placement, variables))

    def _arguments(self, host: Host, placement: Placement, variables: Variables, loop: Variables) -> Arguments:
        task, role = placement.task, self.callees.of(placement, variables)

        def caller() -> Variables:
            return {**self._scopes.at(host, tasks.parent_of(task), placement.site, task, role and role.path), **loop}

        def callee() -> Callee | None:
            return role and self.callees.read(role, placement, variables)

        arguments = Arguments(task.vars, caller, callee, self._scopes.loader, self._extra)
        arguments.from_callee = None if self.callees.is_public(role) else set()
        return arguments

    def before_loop(self, host: Host, placement: Placement, variables: Variables) -> Variables:
        """The variables to change for the keywords that are read once, such as `loop`."""
        is_eager = placement.task.vars and self.is_eager(placement, variables)
        return self._arguments(host, placement, variables, {}).bound if is_eager else {}

    def changes(self, placement: Placement, conditions: list[Value], variables: Variables) -> dict[str, Value]:
        """How the executor's copy must differ from the task."""
        task = placement.task
        changes: dict[str, Value] = {}
        if placement.is_function:
            changes.update(_NOT_FOR_THE_INCLUDE, loop_control=tasks.without_break(task.loop_control))
        if any(tasks.register_of(task).values()):
            changes["register"] = tasks.plain_register("localscope_result")
        if has_template(task.args.get("name", task.args.get("role"))) or self.is_eager(placement, variables):
            if conditions:
                changes["when"] = [
                    self._by_plan.of_text(each) if isinstance(each, str) else each for each in conditions
                ]
            if is_template(task.loop):
                changes["loop"] = self._by_plan.of_text(task.loop)
        return changes

    def equip(self, plan: ExecutorPlan, placement: Placement) -> None:
        """The plan gets an `Item` for each pass."""
        task, host, loader = placement.task, plan.host, self._scopes.loader
        current: list[Arguments] = []

        def adjust(variables: Variables) -> Variables:
            item = Item(
                _loop_variables(variables) if task.loop is not None else {}, self.is_eager(placement, variables)
            )
            plan.items.append(item)
            current[:] = [self._arguments(host, placement, variables, item.loop)] if item.is_eager else []
            for arguments in current:
                item.known, item.cyclic = arguments.known, arguments.cyclic
            return current[0].bound if current else {}

        def decide(text: str, reader: Variables, evaluate: Evaluate) -> Value:
            if plan.items:
                given = task.args.get("input") if placement.is_function else None
                arguments = current[0] if current else None
                if arguments is None:
                    return evaluate(text, reader)
                return arguments.rather_than_fail(lambda: evaluate(text, {**reader, **arguments.for_condition(given)}))
            if text != task.loop or not self.is_eager(placement, reader):
                return evaluate(text, reader)
            before = self._arguments(host, placement, reader, {})
            try:
                items = before.rather_than_fail(
                    lambda: render(text, {**before.allowed_gaps, **reader, **before.bound}, loader)
                )
            except AnsibleError:
                return evaluate(text, reader)
            return evaluate(text if items is OMITTED else items, reader)

        def perform(variables: Variables, running: Task) -> None:
            item = plan.items[-1]
            item.options = self._options(placement, variables, running.args)
            if placement.action == "include_tasks":
                self.callees.require_file(host, task, item.options["file"])
            item.input = item.options.pop("input", None)

        plan.adjust, plan.decide = adjust, decide
        plan.perform = perform if placement.is_function else None

    def _options(self, placement: Placement, variables: Variables, defaults: dict[str, Value]) -> dict[str, Value]:
        task, is_file = placement.task, placement.action == "include_tasks"
        if tasks.is_handler(task):
            what = "a task file as a function" if is_file else "a role"
            raise TaskError(
                f"a handler cannot call {what}. Call it from a task, on the result of the one that notifies."
            )
        # Keywords under `apply` are rendered for each task, and its `when` is no template at all.
        applied = {"apply": task.args["apply"]} if isinstance(task.args.get("apply"), dict) else {}
        leaving, free_form = ("input", *applied), "file" if is_file else None
        given = {
            **defaults,
            **evaluate_options(task.args, variables, self._scopes.loader, leaving=leaving, free_form=free_form),
            **applied,
        }
        if is_file:
            return read_include_tasks(given)
        options = read_include_role(given)
        if "name" not in options:
            options = {"tasks_from": "tasks", **options, "name": self._own_name(placement), "wraps_itself": True}
        try:
            self.callees.find(options["name"], task)
        except RunError:
            raise
        except AnsibleError as error:
            cause = str(error.message).split("\n")[0].rstrip(".")
            raise TaskError(f"{cause}. Check its name, or add its directory to roles_path.") from None
        return options

    def _own_name(self, placement: Placement) -> str:
        """The name of the task's role, or its path where the name would find another or none."""
        if (role := tasks.role_of(placement.task)) is None:
            raise TaskError('it needs "name" when it is outside a role.')
        name, path = role.get_name(), roles.path_of(role)
        try:
            return name if self.callees.find(name, placement.task).path == path else path
        except AnsibleError:
            return path
