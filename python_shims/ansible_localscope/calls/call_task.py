"""The task that makes a call, up to the point where its result names what to load.

That task is one of localscope's own includes or the builtin `include_role`. On stock Ansible its `vars` are evaluated
wherever they are read. For an eager call they are arguments, which mean what they mean in the caller, and the task's
own `when`, `loop` and options have to see them so too.
"""

from __future__ import annotations

import os

from ansible.errors import AnsibleError

from ansible_localscope.calls.callees import Callees
from ansible_localscope.calls.passes import Item
from ansible_localscope.context import BatchContext
from ansible_localscope.errors import RunError, TaskError
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.seams import Host, Task, Value, Variables, roles, tasks
from ansible_localscope.seams.bindings import Binding, Evaluate
from ansible_localscope.seams.executor import ExecutorPlan, current_plan
from ansible_localscope.seams.includes import file_include
from ansible_localscope.seams.reads import recording
from ansible_localscope.seams.templating import OMITTED, has_template, is_template, render
from ansible_localscope.values.options import evaluate_options, read_include_role, read_include_tasks
from ansible_localscope.variables.arguments import Arguments, Callee

_NOT_FOR_THE_INCLUDE: dict[str, Value] = {
    "become": False,
    "become_user": None,
    "remote_user": None,
    "delegate_to": None,
    "environment": [],
    "changed_when": [],
    "failed_when": [],
    "until": [],
    "retries": None,
    "delay": 0,
    "notify": None,
    "timeout": 0,
}
"""On localscope's own includes these keywords are for the call or its tasks, so the include's executor gets none."""


def _loop_variables(variables: Variables) -> Variables:
    """Picks out the variables that Ansible has set for this pass of a loop."""
    item_name = variables.get("ansible_loop_var", "")
    index_name = variables.get("ansible_index_var", "")
    names = ["ansible_loop_var", "ansible_index_var", "ansible_loop", item_name, index_name]
    return {name: variables[name] for name in names if name in variables}


def _evaluate_by_plan(text: str, reader: Variables, evaluate: Evaluate) -> Value:
    """Evaluates an include task's `when` or `loop` as the running executor's plan says, or else as on stock Ansible."""
    plan = current_plan()
    if plan and plan.evaluate_keyword:
        return plan.evaluate_keyword(text, reader, evaluate)
    return evaluate(text, reader)


class CallTasks:
    """Says how an include task's executor must differ from stock, and does the work of localscope's own includes."""

    def __init__(self, context: BatchContext, callees: Callees) -> None:
        self._strategy = context.strategy
        self._loader = context.strategy.loader
        self._scopes = context.scopes
        self._extra_vars = context.extra_vars
        self._callees = callees
        self._by_plan = Binding(lambda _, reader: reader, _evaluate_by_plan, lasting=True)
        """The binding of `when` and `loop`. All hosts share one copy of the task, so it can hold nothing of a host."""

    def is_eager(self, placement: Placement, variables: Variables) -> bool:
        """Whether the call that the task makes will be eager."""
        has_scoped_caller = placement.site is not None and placement.site.declared["scoped"]
        if placement.is_function or has_scoped_caller:
            return True
        return self._callees.is_scoped(self._callees.called_by(placement, variables))

    def _arguments(self, host: Host, placement: Placement, variables: Variables, loop: Variables) -> Arguments:
        task = placement.task
        role = self._callees.called_by(placement, variables)

        def caller() -> Variables:
            role_path = role.path if role else None
            return {**self._scopes.at(host, tasks.parent_of(task), placement.site, task, role_path), **loop}

        def callee() -> Callee | None:
            return self._callees.with_variables(role, placement, variables) if role else None

        arguments = Arguments(task.vars, caller, callee, self._loader, self._extra_vars)
        # On stock Ansible an include task sees the role's defaults and vars only if the role is public already. So any
        # other role fills no gap at first, and later only one that the task would fail without.
        arguments.fillable_gaps = None if self._callees.is_public(role) else set()
        return arguments

    def arguments_before_loop(self, host: Host, placement: Placement, variables: Variables) -> Variables:
        """The task's `vars` as they are for the keywords that Ansible reads once, such as `loop`."""
        if placement.task.vars and self.is_eager(placement, variables):
            return self._arguments(host, placement, variables, {}).bound
        return {}

    def changes(self, placement: Placement, conditions: list[Value], variables: Variables) -> dict[str, Value]:
        """The keywords in which the executor's copy must differ from the task."""
        task = placement.task
        changes: dict[str, Value] = {}
        if placement.is_function:
            changes.update(_NOT_FOR_THE_INCLUDE, loop_control=tasks.without_break(task.loop_control))
        if any(tasks.register_of(task).values()):
            # Ansible would evaluate the projections now, but they read the call's result, which does not exist yet.
            changes["register"] = tasks.plain_register("localscope_result")
        # With a templated name, some hosts or items may call a scoped role though this one does not.
        role_name = task.args.get("name", task.args.get("role"))
        if has_template(role_name) or self.is_eager(placement, variables):
            if conditions:
                changes["when"] = [
                    self._by_plan.of_text(each) if isinstance(each, str) else each for each in conditions
                ]
            if is_template(task.loop):
                changes["loop"] = self._by_plan.of_text(task.loop)
        return changes

    def add_to_plan(self, plan: ExecutorPlan, placement: Placement) -> None:
        """Has the executor send back an `Item` for each pass of the task."""
        task = placement.task
        arguments: Arguments | None = None  # Those of the current pass, if its call is eager.

        def begin_pass(variables: Variables) -> Variables:
            nonlocal arguments
            loop = _loop_variables(variables) if task.loop is not None else {}
            item = Item(loop, is_eager=self.is_eager(placement, variables))
            plan.items.append(item)
            if not item.is_eager:
                arguments = None
                return {}
            arguments = self._arguments(plan.host, placement, variables, item.loop)
            item.known = arguments.known
            item.cyclic = arguments.cyclic
            return arguments.bound

        def evaluate_keyword(text: str, reader: Variables, evaluate: Evaluate) -> Value:
            has_begun_a_pass = bool(plan.items)
            if has_begun_a_pass and arguments is not None:
                return self._evaluate_condition(placement, arguments, text, reader, evaluate)
            if not has_begun_a_pass and text == task.loop and self.is_eager(placement, reader):
                return self._evaluate_loop(plan.host, placement, text, reader, evaluate)
            return evaluate(text, reader)

        def read_options(variables: Variables, running: Task) -> None:
            item = plan.items[-1]
            item.options = self._options(placement, variables, running.args)
            if placement.action == "include_tasks":
                self._require_file(plan.host, task, item.options["file"])
            item.input = item.options.pop("input", None)

        plan.before_pass = begin_pass
        plan.evaluate_keyword = evaluate_keyword
        plan.perform = read_options if placement.is_function else None

    def _evaluate_condition(
        self, placement: Placement, arguments: Arguments, text: str, reader: Variables, evaluate: Evaluate
    ) -> Value:
        given_input = placement.task.args.get("input") if placement.is_function else None
        return arguments.filling_gaps_on_failure(
            lambda: evaluate(text, {**reader, **arguments.for_condition(given_input)})
        )

    def _evaluate_loop(
        self, host: Host, placement: Placement, text: str, reader: Variables, evaluate: Evaluate
    ) -> Value:
        """Where the loop cannot be evaluated, Ansible evaluates it again, so that the error is its own."""
        arguments = self._arguments(host, placement, reader, {})
        try:
            items = arguments.filling_gaps_on_failure(
                lambda: render(text, {**arguments.allowed_gaps, **reader, **arguments.bound}, self._loader)
            )
        except AnsibleError:
            return evaluate(text, reader)
        return evaluate(text if items is OMITTED else items, reader)

    # The options of localscope's own includes

    def _options(self, placement: Placement, variables: Variables, defaults: dict[str, Value]) -> dict[str, Value]:
        """Evaluates and checks the options. `defaults` are those from `module_defaults`."""
        task = placement.task
        is_file = placement.action == "include_tasks"
        if tasks.is_handler(task):
            what = "a task file as a function" if is_file else "a role"
            raise TaskError(
                f"a handler cannot call {what}. Call it from a task, on the result of the one that notifies."
            )
        # Keywords under `apply` are rendered for each task, and its `when` is no template at all.
        applied = {"apply": task.args["apply"]} if isinstance(task.args.get("apply"), dict) else {}
        free_form = "file" if is_file else None
        evaluated = evaluate_options(
            task.args, variables, self._loader, leaving=("input", *applied), free_form=free_form
        )
        given = {**defaults, **evaluated, **applied}
        if is_file:
            return read_include_tasks(given)
        options = read_include_role(given)
        if "name" not in options:
            options = {"tasks_from": "tasks", **options, "name": self._own_role_name(task), "wraps_itself": True}
        self._require_role(task, options["name"])
        return options

    def _own_role_name(self, task: Task) -> str:
        """The name of the role that the task is in, or its path where the name would find another role or none."""
        role = tasks.role_of(task)
        if role is None:
            raise TaskError('it needs "name" when it is outside a role.')
        name = role.get_name()
        path = roles.path_of(role)
        try:
            return name if self._callees.find(name, task).path == path else path
        except AnsibleError:
            return path

    def _require_role(self, task: Task, name: str) -> None:
        """A missing role fails the task itself, so that `ignore_errors` and `register` apply."""
        try:
            self._callees.find(name, task)
        except RunError:
            raise
        except AnsibleError as error:
            cause = str(error.message).split("\n")[0].rstrip(".")
            raise TaskError(f"{cause}. Check its name, or add its directory to roles_path.") from None

    def _require_file(self, host: Host, task: Task, name: str) -> None:
        """A missing file fails the task itself, so that `ignore_errors` and `register` apply."""
        with recording(None):
            path = self._strategy.find_task_file(host, file_include(task, {"file": name}, task.vars), name)
        if not os.path.isfile(path):
            raise TaskError(f"there is no file {path!r}.")
