"""Reads, makes and copies Ansible's tasks and blocks.

In stock Ansible a task's parent is its block, and a block's parent is another block or an include. A keyword that is
not written on a task is looked up through these parents each time that it is read. The executor then evaluates the
keywords in place, which does no harm in a worker. In the controller it must be given a copy.
"""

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
from ansible_localscope.seams.patching import giving, replace_on
from ansible_localscope.seams.templating import has_template, is_template, origin_of

UNSET: Value = Sentinel
"""What Ansible stores for a keyword that is not written."""
STAND_IN_ACTION = "localscope.core.include_role"
"""The action of a task that the shim makes up to represent a call."""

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
    """A keyword as it is written on the item itself, without what the item inherits."""
    value = getattr(item, f"_{keyword}", UNSET)
    return default if value is UNSET else value


def as_list(value: Value) -> list[Value]:
    """For a keyword such as `when`, which may be absent, one value or a list."""
    if value is None or value is UNSET:
        return []
    return value if isinstance(value, list) else [value]


def source_of(item: Node | Role | Play | None) -> Value:
    """The YAML that the item was loaded from."""
    return getattr(item, "_ds", None)


def place_of(item: Node | Play | None) -> str:
    """Where the item is written, as `file:line`. It is empty for one that Ansible has made up."""
    origin = origin_of(source_of(item))
    return "{}:{}".format(*origin) if origin else ""


def position_of(item: Node) -> str:
    """Where the item is written, as `file:line:column`, since one line can hold several tasks."""
    place = place_of(item)
    if not place:
        return ""
    column = getattr(getattr(item, "_origin", None), "col_num", None)
    if not column:  # Up to ansible-core 2.18 the position is kept on the YAML.
        _file, _line, column = getattr(source_of(item), "ansible_pos", ("", 0, 0))
    return f"{place}:{column}"


def has_no_log(item: Node | Role | Play) -> bool:
    """Whether `no_log` is written on the item, or under its `apply`, which is how an include passes it on."""
    applied = getattr(item, "args", {}).get("apply")
    return bool(own(item, "no_log", False) or (isinstance(applied, dict) and applied.get("no_log")))


def looping_task(node: Node) -> Task | None:
    """The node itself, if it is a task with a loop."""
    return cast("Task", node) if getattr(node, "loop", None) is not None else None


def break_conditions(task: Task) -> list[Value]:
    return as_list(getattr(task.loop_control, "break_when", None))


def without_break(loop_control: Value) -> Value:
    """A copy of a task's `loop_control` without `break_when`, which releases before 2.18 do not have."""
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
    """Whether it is an include and not an import. An include passes its `vars` down, but none of its keywords."""
    return not getattr(node, "statically_loaded", True)


def meta_action(task: Task) -> str | None:
    """For a `meta` task, what it does, such as `flush_handlers`."""
    return task.args.get("_raw_params") if task.action in constants._ACTION_META else None


def resolved_action(task: Node) -> str:
    """The full name of the task's action, if Ansible has resolved it, and otherwise the name as it is written."""
    # The attribute is public up to 2.18. From 2.19 the public one is a property that warns when the name is unknown.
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
    # A module that has no action plugin of its own is run by a builtin one.
    if file is not None and os.path.dirname(file) != os.path.dirname(builtin_actions.__file__):
        return None
    return task.action.removeprefix("ansible.builtin.").removeprefix("ansible.legacy.")


def as_builtin(action: str) -> dict[str, Value]:
    """The changes that make a task run one of Ansible's own actions."""
    return {"action": f"ansible.builtin.{action}"}


def is_role_validation(task: Task) -> bool:
    """Whether it is the task that Ansible puts first in a role that has `argument_specs`."""
    if task.action != "ansible.builtin.validate_argument_spec":
        return False
    context = task.args.get("validate_args_context")
    return isinstance(context, dict) and context.get("type") == "role"


def register_of(task: Task) -> dict[str, str | None]:
    """Each name that the task registers, with the expression that gives its value, or None for the whole result.

    Such expressions exist from ansible-core 2.21, which stores even a plain `register: name` as a mapping.
    """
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


def _parent_for_detached(task: Task, play: Play, attributes: dict[str, Value]) -> Block:
    """An empty block around a detached copy of the task, which keeps the executor from the playbook's own blocks."""
    parent = new_block(play, task._parent, task._role)
    parent._dep_chain = task.get_dep_chain()
    stock_inherit = parent._get_parent_attribute

    def inherit(name: str) -> Value:
        # Each pass of a loop is a new copy, which inherits again. It would get back what was cut from a keyword that
        # adds up, such as `when`.
        return UNSET if attributes[name].extend else stock_inherit(name)

    replace_on(parent, parts.Block, "_get_parent_attribute", inherit)
    # The executor would evaluate the parent's keywords too, which is slow and of no use to the task.
    replace_on(parent, parts.Block, "post_validate", giving(None))
    return parent


def detached(task: Task, play: Play, keywords: dict[str, Value]) -> Task:
    """A copy that has `keywords` and inherits nothing more, so that running it leaves the playbook's objects alone."""
    clone: Task = task.copy(exclude_parent=True, exclude_tasks=True)
    clone._parent = task._parent
    # Reading a keyword gives what the task inherits, and setting it makes that the copy's own.
    for name in clone.fattributes:
        setattr(clone, name, keywords[name] if name in keywords else getattr(clone, name))
    clone._squashed = True
    if "action" in keywords:
        for name in vars(clone).keys() & {"resolved_action", "_resolved_action"}:
            vars(clone)[name] = clone.action
    clone._parent = _parent_for_detached(task, play, clone.fattributes)
    return clone


def for_one_run(task: Task) -> Task:
    """A copy of a detached task, with its own copies of what the executor changes in place."""
    clone = copy.copy(task)
    clone.args = copy.copy(task.args)
    clone.loop_control = copy.copy(task.loop_control)
    return clone


def distinct_copy(handler: Handler) -> Handler:
    """A copy of the handler that Ansible takes for a different one, with no host notified."""
    clone: Handler = handler.copy(exclude_parent=True)
    clone._parent = handler._parent
    clone._uuid = get_unique_id()
    clone.notified_hosts = []
    return clone


def tasks_in(nodes: list[Node]) -> Iterator[Task]:
    for node in nodes:
        if is_block(node):
            yield from node.get_tasks()
        else:
            yield cast("Task", node)


def passes_tags(task: Task, play: Play) -> bool:
    """Whether `--tags` and `--skip-tags` let the task run."""
    variables = play._variable_manager.get_vars(play=play, task=task) if has_template(task.tags) else {}
    return task.evaluate_tags(play.only_tags, play.skip_tags, all_vars=variables)
