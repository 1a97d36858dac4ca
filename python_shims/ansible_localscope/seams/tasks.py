"""Reading and copying Ansible's tasks and blocks."""

from __future__ import annotations

import copy
import functools
from collections.abc import Iterator
from typing import Any

from ansible import constants
from ansible.playbook.attribute import FieldAttribute
from ansible.playbook.block import Block as AnsibleBlock
from ansible.playbook.handler import Handler as AnsibleHandler
from ansible.playbook.role_include import IncludeRole
from ansible.playbook.task import Task as AnsibleTask
from ansible.plugins.loader import action_loader
from ansible.utils.sentinel import Sentinel

from ansible_localscope.seams import Block, Node, Play, Role, Task
from ansible_localscope.seams.templating import origin_of

UNSET: Any = Sentinel
STAND_IN_ACTION = "localscope.core.include_role"

INHERITED_KEYWORDS = tuple(
    name
    for name, attribute in AnsibleTask.fattributes.items()
    if isinstance(attribute, FieldAttribute) and name not in ("when", "collections")
)


def id_of(item: Node | Role) -> str:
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


def own(item: Node | Role | Play, keyword: str, default: Any = UNSET) -> Any:
    """A keyword as written on the item itself."""
    value = getattr(item, f"_{keyword}", UNSET)
    return default if value is UNSET else value


def as_list(value: Any) -> list[Any]:
    return [] if value is None or value is UNSET else value if isinstance(value, list) else [value]


def source_of(item: Node | Role) -> Any:
    """The YAML that the item was loaded from."""
    return getattr(item, "_ds", None)


def place_of(item: Any) -> str:
    origin = origin_of(source_of(item))
    return "{}:{}".format(*origin) if origin else ""


def position_of(item: Any) -> str:
    """Its place with its column, since one line can hold several tasks."""
    source = source_of(item)
    column = getattr(getattr(item, "_origin", None), "col_num", None) or getattr(source, "ansible_pos", ("", 0, 0))[2]
    return (place := place_of(item)) and f"{place}:{column}"


def break_conditions(task: Task) -> list[Any]:
    return as_list(getattr(task.loop_control, "break_when", None))


def without_break(loop_control: Any) -> Any:
    clone = copy.copy(loop_control)
    if hasattr(clone, "break_when"):
        clone.break_when = []
    return clone


def is_block(node: Node) -> bool:
    return isinstance(node, AnsibleBlock)


def is_handler(task: Task) -> bool:
    return isinstance(task, AnsibleHandler)


def is_role_call(node: Node) -> bool:
    """Whether it is the builtin `include_role` or `import_role`."""
    return isinstance(node, IncludeRole)


def is_dynamic_include(node: Node) -> bool:
    """Such a node passes its `vars` down, but none of its keywords."""
    return not getattr(node, "statically_loaded", True)


def meta_action(task: Task) -> str | None:
    return task.args.get("_raw_params") if task.action in constants._ACTION_META else None


def resolved_action(task: Task) -> str:
    # The attribute is public up to 2.18; from 2.19 the public one warns when it is unknown.
    return str(vars(task).get("_resolved_action") or vars(task).get("resolved_action") or task.action)


@functools.cache
def _runs_builtin(action: str, collections: tuple[str, ...]) -> bool:
    plugin = action_loader.get(action, class_only=True, collection_list=list(collections) or None)
    return bool(plugin and plugin._original_path.replace("\\", "/").endswith("/ansible/plugins/action/set_fact.py"))


def is_builtin_set_fact(task: Task) -> bool:
    return task.action in constants._ACTION_SET_FACT and _runs_builtin(task.action, tuple(task.collections or ()))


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


def plain_register(name: str) -> Any:
    """The value of `register` that keeps the whole result under `name`."""
    task = AnsibleTask()
    task.register = name
    if validate := getattr(task, "_validate_register", None):
        validate(None, "register", name)
    return task.register


def new_block(play: Play, parent: Node | None, role: Role | None) -> Block:
    block = AnsibleBlock(play=play, role=role)
    block._parent = parent
    block._loader = play._loader
    block._variable_manager = play._variable_manager
    return block


def task_at(play: Play, parent: Node | None, role: Role | None, like: Any = None) -> Task:
    """A task with no keywords of its own, standing inside `parent` at the place of `like`."""
    block = new_block(play, parent, role)
    block._dep_chain = [*role.get_dep_chain(), role] if role else None
    task = AnsibleTask(block=block, role=role)
    task.action = STAND_IN_ACTION
    task._loader = play._loader
    task._ds = source_of(like)
    if hasattr(task, "_origin"):
        task._origin = getattr(like, "_origin", None)
    return task


def detached(task: Task, play: Play, keywords: dict[str, Any]) -> Task:
    """A copy that has `keywords` and inherits nothing more, so that running it leaves the playbook's objects alone."""
    clone = task.copy(exclude_parent=True, exclude_tasks=True)
    clone._parent = task._parent
    for name in clone.fattributes:
        setattr(clone, name, keywords[name] if name in keywords else getattr(clone, name))
    clone._squashed = True
    clone._parent = new_block(play, task._parent, task._role)
    clone._parent._dep_chain = task.get_dep_chain()
    # The executor would finalise the parent too, which is slow and of no use to the task.
    clone._parent.post_validate = lambda _templar: None
    # Each pass of a loop is a copy that inherits anew, and would get the conditions back that were cut.
    inherit = clone._parent._get_parent_attribute
    clone._parent._get_parent_attribute = lambda name: UNSET if clone.fattributes[name].extend else inherit(name)
    return clone


def for_one_run(task: Task) -> Task:
    """A copy of a detached task, with its own copies of what the executor changes in place."""
    clone = copy.copy(task)
    clone.args = copy.copy(task.args)
    clone.loop_control = copy.copy(task.loop_control)
    return clone
