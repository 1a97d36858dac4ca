"""Reading and copying Ansible's tasks and blocks."""

from __future__ import annotations

import copy
import functools
import os
from collections.abc import Iterator
from typing import TypeGuard, cast

from ansible import constants
from ansible.playbook.attribute import FieldAttribute
from ansible.playbook.block import Block as AnsibleBlock
from ansible.playbook.handler import Handler as AnsibleHandler
from ansible.playbook.role_include import IncludeRole
from ansible.playbook.task import Task as AnsibleTask
from ansible.plugins import action as builtin_actions
from ansible.plugins.loader import action_loader
from ansible.utils.sentinel import Sentinel
from ansible.utils.vars import get_unique_id

from ansible_localscope.seams import Block, Handler, Node, Play, Role, Task, Value, parts
from ansible_localscope.seams.templating import has_template, is_template, origin_of

UNSET: Value = Sentinel
STAND_IN_ACTION = "localscope.core.include_role"

INHERITED_KEYWORDS = tuple(
    name
    for name, attribute in AnsibleTask.fattributes.items()
    if isinstance(attribute, FieldAttribute) and name not in ("when", "collections")
)


def id_of(item: Node | Role | Play) -> str:
    return str(item._uuid)


def parent_of(node: Node) -> Node | None:
    return node._parent


def set_parent(node: Node, parent: Node | None) -> None:
    node._parent = parent


def role_of(node: Node) -> Role | None:
    return node._role


def lineage(node: Node | None) -> Iterator[Node]:
    """The node, then each block and include around it."""
    while node is not None:
        yield node
        node = node._parent


def own(item: Node | Role | Play, keyword: str, default: Value = UNSET) -> Value:
    """A keyword as written on the item itself."""
    value = getattr(item, f"_{keyword}", UNSET)
    return default if value is UNSET else value


def as_list(value: Value) -> list[Value]:
    return [] if value is None or value is UNSET else value if isinstance(value, list) else [value]


def source_of(item: Node | Role | Play | None) -> Value:
    """The YAML that the item was loaded from."""
    return getattr(item, "_ds", None)


def place_of(item: Node | Play | None) -> str:
    origin = origin_of(source_of(item))
    return "{}:{}".format(*origin) if origin else ""


def position_of(item: Node) -> str:
    """Its place with its column, since one line can hold several tasks."""
    source = source_of(item)
    column = getattr(getattr(item, "_origin", None), "col_num", None) or getattr(source, "ansible_pos", ("", 0, 0))[2]
    return (place := place_of(item)) and f"{place}:{column}"


def has_no_log(item: Node | Role | Play) -> bool:
    """Whether `no_log` is written on the item, or under its `apply`, which is how an include passes it on."""
    applied = getattr(item, "args", {}).get("apply")
    return bool(own(item, "no_log", False) or (isinstance(applied, dict) and applied.get("no_log")))


def looping_task(node: Node) -> Task | None:
    return cast("Task", node) if getattr(node, "loop", None) is not None else None


def break_conditions(task: Task) -> list[Value]:
    return as_list(getattr(task.loop_control, "break_when", None))


def without_break(loop_control: Value) -> Value:
    clone = copy.copy(loop_control)
    if hasattr(clone, "break_when"):
        clone.break_when = []
    return clone


def is_block(node: Node) -> TypeGuard[Block]:
    return isinstance(node, AnsibleBlock)


def is_handler(task: Node) -> TypeGuard[Handler]:
    return isinstance(task, AnsibleHandler)


def is_role_call(node: Node) -> TypeGuard[parts.IncludeRole]:
    """Whether it is the builtin `include_role` or `import_role`."""
    return isinstance(node, IncludeRole)


def is_dynamic_include(node: Node) -> bool:
    """Such a node passes its `vars` down, but none of its keywords."""
    return not getattr(node, "statically_loaded", True)


def meta_action(task: Task) -> str | None:
    return task.args.get("_raw_params") if task.action in constants._ACTION_META else None


def resolved_action(task: Node) -> str:
    # The attribute is public up to 2.18; from 2.19 the public one warns when it is unknown.
    return str(vars(task).get("_resolved_action") or vars(task).get("resolved_action") or getattr(task, "action", ""))


@functools.cache
def _action_file(action: str, collections: tuple[str, ...]) -> str | None:
    found = action_loader.find_plugin_with_context(action, collection_list=list(collections) or None)
    return str(found.plugin_resolved_path) if found.resolved else None


def builtin_action(task: Task) -> str | None:
    """The action's short name, if what runs in the controller for it is Ansible's own code."""
    if is_template(task.action):
        return None
    file = _action_file(str(task.action), tuple(task.collections or ()))
    is_builtin = file is None or os.path.dirname(file) == os.path.dirname(builtin_actions.__file__)
    return task.action.removeprefix("ansible.builtin.").removeprefix("ansible.legacy.") if is_builtin else None


def as_builtin(action: str) -> dict[str, Value]:
    """The changes that make a task run one of Ansible's own actions."""
    return {"action": f"ansible.builtin.{action}"}


def is_role_validation(task: Task) -> bool:
    """Whether it is the task that Ansible puts first in a role that has `argument_specs`."""
    context = task.action == "ansible.builtin.validate_argument_spec" and task.args.get("validate_args_context")
    return isinstance(context, dict) and context.get("type") == "role"


def register_of(task: Task) -> dict[str, str | None]:
    """Each name that the task registers, with its projection (2.21 on) if it has one."""
    register = task.register
    if not isinstance(register, dict):
        return {register: None} if register else {}
    return {name: None if text == "_task.polymorphic_result" else text for name, text in register.items()}


def plain_register(name: str) -> Value:
    """The value of `register` that keeps the whole result under `name`."""
    task = AnsibleTask()
    task.register = name
    if validate := getattr(task, "_validate_register", None):
        validate(None, "register", name)
    return task.register


def new_block(play: Play, parent: Node | None, role: Role | None) -> Block:
    block: Block = AnsibleBlock(play=play, role=role)
    block._parent = parent
    block._loader = play._loader
    block._variable_manager = play._variable_manager
    return block


def task_at(play: Play, parent: Node | None, role: Role | None, like: Node | None = None) -> Task:
    """A task with no keywords of its own, standing inside `parent` at the place of `like`."""
    block = new_block(play, parent, role)
    block._dep_chain = [*role.get_dep_chain(), role] if role else None
    task: Task = AnsibleTask(block=block, role=role)
    task.action = STAND_IN_ACTION
    task._loader = play._loader
    task._ds = source_of(like)
    if hasattr(task, "_origin"):
        task._origin = getattr(like, "_origin", None)
    return task


def detached(task: Task, play: Play, keywords: dict[str, Value]) -> Task:
    """A copy that has `keywords` and inherits nothing more, so that running it leaves the playbook's objects alone."""
    clone: Task = task.copy(exclude_parent=True, exclude_tasks=True)
    clone._parent = task._parent
    for name in clone.fattributes:
        setattr(clone, name, keywords[name] if name in keywords else getattr(clone, name))
    clone._squashed = True
    if "action" in keywords:
        vars(clone).update(dict.fromkeys(vars(clone).keys() & {"resolved_action", "_resolved_action"}, clone.action))
    parent = clone._parent = new_block(play, task._parent, task._role)
    parent._dep_chain = task.get_dep_chain()
    # The executor would finalise the parent too, which is slow and of no use to the task.
    parent.post_validate = lambda _templar: None
    # Each pass of a loop is a copy that inherits anew, and would get the conditions back that were cut.
    inherit = parent._get_parent_attribute
    parent._get_parent_attribute = lambda name: UNSET if clone.fattributes[name].extend else inherit(name)
    return clone


def for_one_run(task: Task) -> Task:
    """A copy of a detached task, with its own copies of what the executor changes in place."""
    clone = copy.copy(task)
    clone.args = copy.copy(task.args)
    clone.loop_control = copy.copy(task.loop_control)
    return clone


def another(handler: Handler) -> Handler:
    """A copy that Ansible takes for another handler."""
    clone: Handler = handler.copy(exclude_parent=True)
    clone._parent, clone._uuid, clone.notified_hosts = handler._parent, get_unique_id(), []
    return clone


def tasks_in(nodes: list[Node]) -> Iterator[Task]:
    for node in nodes:
        yield from node.get_tasks() if is_block(node) else [cast("Task", node)]


def passes_tags(task: Task, play: Play) -> bool:
    variables = play._variable_manager.get_vars(play=play, task=task) if has_template(task.tags) else {}
    return task.evaluate_tags(play.only_tags, play.skip_tags, all_vars=variables)
