"""The private parts of Ansible that the shim uses: the one list behind their types, the patches and the start-up check.

Stock Ansible promises nothing about these names, and ships no types for them. Each class here describes one of its
classes or modules, and is never instantiated. `mypy` refuses an attribute that is not listed, `patching.py` refuses to
replace one that is not marked `Patched`, and `check.py` refuses an Ansible that lacks one.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable
from typing import Annotated, Any, TypeAlias, TypeVar

T = TypeVar("T")
# The marks are read from the text of an annotation. A mark for releases goes outermost.
Patched: TypeAlias = Annotated[T, "replaced by the shim, on the class or on single objects"]
Until218: TypeAlias = Annotated[T, "2.18 and earlier"]
Until220: TypeAlias = Annotated[T, "2.20 and earlier"]
Since219: TypeAlias = Annotated[T, "2.19 and later"]
Since221: TypeAlias = Annotated[T, "2.21 and later"]
Since222: TypeAlias = Annotated[T, "2.22 and later"]
Some: TypeAlias = Annotated[T, "in some releases, and only used where it is found"]
_Variables: TypeAlias = dict[str, Any]

PARTS: dict[type, tuple[str, str]] = {}
"""For each part, its path in Ansible as `module:class`, and the releases that have it."""


def _at(path: str, releases: str = "") -> Callable[[type[T]], type[T]]:
    """Says where Ansible has the part. A path that ends in a colon names the module itself."""

    def register(part: type[T]) -> type[T]:
        PARTS[part] = f"ansible.{path}", releases
        return part

    return register


class Host:
    name: str
    vars: _Variables
    get_groups: Callable[[], list[Any]]


@_at("playbook.play_context:PlayContext")
class PlayContext:
    connection: str
    start_at_task: str | None
    copy: Callable[[], PlayContext]
    post_validate: Patched[Callable[..., None]]
    set_task_and_variable_override: Patched[Callable[..., PlayContext]]


@_at("parsing.dataloader:DataLoader")
class Loader:
    _FILE_CACHE: dict[str, Any]
    get_basedir: Callable[[], str]
    load_from_file: Callable[..., Any]


class _Loaded:
    """What plays, roles, blocks and tasks have in common."""

    _uuid: str
    _ds: Any
    _loader: Loader
    _variable_manager: VariableManager
    _origin: Since219[Any]
    _squashed: bool
    fattributes: dict[str, Any]
    name: str
    vars: _Variables
    tags: list[str]
    when: Some[list[Any]]
    collections: list[str] | None
    no_log: Any
    run_once: Any
    throttle: Any
    ignore_errors: Any
    any_errors_fatal: Any


class Node(_Loaded):
    """A task or a block."""

    _parent: Node | None
    _role: Role | None
    get_dep_chain: Callable[[], list[Role] | None]


@_at("playbook.block:Block")
class Block(Node):
    _dep_chain: list[Role] | None
    _get_parent_attribute: Patched[Callable[..., Any]]
    block: list[Node]
    rescue: list[Node]
    always: list[Node]
    post_validate: Patched[Callable[..., None]]
    filter_tagged_tasks: Callable[[_Variables], Block]
    get_tasks: Callable[[], list[Task]]


@_at("playbook.task:Task")
class Task(Node):
    _resolved_action: Some[str]
    _validate_register: Some[Callable[..., None]]
    action: str
    args: _Variables
    implicit: bool
    register: Any
    notify: Any
    loop: Any
    loop_with: str | None
    loop_control: Any
    until: Any
    retries: Any
    changed_when: Any
    failed_when: Any
    delegate_to: Any
    delegate_facts: Any
    connection: Any
    environment: Any
    module_defaults: Any
    ignore_unreachable: Any
    copy: Callable[..., Any]
    dump_attrs: Callable[[], _Variables]
    evaluate_tags: Callable[..., bool]
    get_vars: Callable[[], _Variables]
    get_include_params: Callable[[], _Variables]
    get_search_path: Callable[[], list[str]]


@_at("playbook.handler:Handler")
class Handler(Task):
    cached_name: bool
    listen: Any
    notified_hosts: list[Host]
    notify_host: Callable[[Host], bool]
    remove_host: Callable[[Host], None]
    is_host_notified: Callable[[Host], bool]


@_at("playbook.role_include:IncludeRole")
class IncludeRole(Task):
    _role_name: str
    _from_files: dict[str, str]
    statically_loaded: bool
    copy: Patched[Callable[..., Any]]
    get_block_list: Patched[Callable[..., Any]]


@_at("playbook.role:Role")
class Role(_Loaded):
    _role_name: str
    _role_path: str
    _role_params: _Variables
    _default_vars: _Variables
    _role_vars: _Variables
    _from_files: dict[str, str]
    _parents: list[Role]
    _dependencies: list[Role]
    _handler_blocks: list[Block]
    _metadata: Any
    _completed: dict[str, bool]
    _load_role_yaml: Callable[..., Any]
    public: bool
    from_include: bool
    get_name: Callable[..., str]
    get_role_path: Callable[[], str]
    get_default_vars: Patched[Callable[..., _Variables]]
    get_vars: Patched[Callable[..., _Variables]]
    get_role_params: Callable[..., _Variables]
    get_all_dependencies: Callable[[], list[Role]]
    get_dep_chain: Callable[[], list[Role]]
    get_task_blocks: Callable[[], list[Block]]


@_at("playbook.play:Play")
class Play(_Loaded):
    _removed_hosts: list[str]
    _get_cached_role: Some[Patched[Callable[..., Role]]]
    hosts: Any
    roles: list[Role]
    role_cache: dict[str, list[Role]]
    handlers: list[Block]
    only_tags: Iterable[str]
    skip_tags: Iterable[str]
    vars_prompt: list[_Variables] | None
    post_validate: Patched[Callable[..., None]]
    compile: Callable[[], list[Block]]
    get_vars: Callable[[], _Variables]
    get_vars_files: Callable[[], list[Any]]


@_at("playbook.included_file:IncludedFile")
class IncludedFile:
    _filename: str
    _vars: _Variables
    _task: Task
    _hosts: list[Host]
    _is_role: bool
    _results: list[Any]
    add_host: Callable[[Host], None]
    process_include_results: Patched[Callable[..., list[IncludedFile]]]


@_at("vars.manager:VariableManager")
class VariableManager:
    _loader: Loader
    _vars_cache: dict[str, _Variables]
    _nonpersistent_fact_cache: dict[str, _Variables]
    _fact_cache: Any
    _inventory: InventoryManager
    extra_vars: _Variables
    get_vars: Patched[Callable[..., _Variables]]
    set_nonpersistent_facts: Patched[Callable[..., None]]
    set_host_variable: Patched[Callable[..., None]]
    set_host_facts: Patched[Callable[..., None]]
    clear_facts: Callable[[str], None]


@_at("vars.manager:")
class VariableManagerModule:
    combine_vars: Patched[Callable[..., _Variables]]


@_at("vars.plugins:")
class VarsPluginsModule:
    vars_loader: Patched[PluginLoader]


@_at("inventory.manager:InventoryManager")
class InventoryManager:
    _inventory: Any
    groups: dict[str, Any]


@_at("vars.hostvars:HostVars")
class HostVars:
    _variable_manager: VariableManager
    raw_get: Patched[Callable[..., Any]]
    __contains__: Patched[Callable[..., bool]]


@_at("vars.hostvars:HostVarsVars")
class HostVarsVars:
    _vars: _Variables
    __getitem__: Patched[Callable[..., Any]]
    __contains__: Patched[Callable[..., bool]]
    __iter__: Patched[Callable[..., Any]]


@_at("executor.play_iterator:HostState")
class HostState:
    _blocks: list[Block]
    did_start_at_task: bool
    run_state: Any
    handlers: list[Handler]
    cur_handlers_task: int
    update_handlers: bool
    copy: Callable[[], HostState]


@_at("executor.play_iterator:PlayIterator")
class PlayIterator:
    _play: Play
    _blocks: list[Block]
    _get_next_task_from_state: Callable[..., tuple[HostState, Task | None]]
    all_tasks: list[Task]
    cur_task: int
    host_states: dict[str, HostState]
    add_tasks: Callable[..., None]
    get_host_state: Callable[[Host], HostState]
    get_state_for_host: Callable[[str], HostState]
    set_state_for_host: Callable[[str, HostState], None]
    get_next_task_for_host: Callable[..., tuple[HostState, Task | None]]


@_at("executor.task_queue_manager:TaskQueueManager")
class TaskQueueManager:
    _stats: Any
    _failed_hosts: dict[str, bool]
    _start_at_done: bool
    send_callback: Callable[..., None]


@_at("plugins.strategy:StrategyBase")
class Strategy:
    _tqm: TaskQueueManager
    _loader: Loader
    _variable_manager: VariableManager
    _inventory: Any
    _workers: list[Any]
    _final_q: Any
    _results: Patched[deque[Any]]
    _results_lock: Any
    _pending_results: int
    _blocked_hosts: dict[str, bool]
    _queued_task_cache: dict[tuple[str, str], _Variables]
    _hosts_cache: list[str]
    _hosts_cache_all: list[str]
    __init__: Patched[Callable[..., None]]
    _queue_task: Patched[Callable[..., None]]
    _execute_meta: Patched[Callable[..., list[Any]]]
    _process_pending_results: Patched[Callable[..., list[Any]]]
    _process_rpc_queue: Some[Callable[[], None]]
    _copy_included_file: Patched[Callable[..., Task]]
    _load_included_file: Patched[Callable[..., list[Block]]]
    _get_cached_role: Until218[Patched[Callable[..., Role]]]
    run: Patched[Callable[..., Any]]
    add_tqm_variables: Callable[..., None]
    get_task_hosts: Callable[..., list[str]]
    search_handlers_by_notification: Patched[Callable[..., Iterable[Handler]]]


@_at("plugins.strategy.free:StrategyModule")
class FreeStrategy:
    _host_pinned: bool


@_at("executor.task_executor:")
class TaskExecutorModule:
    display: Patched[Any]


@_at("executor.task_executor:TaskExecutor")
class TaskExecutor:
    _host: Host
    _task: Task
    _play_context: Any
    _connection: Any
    _job_vars: Until220[_Variables]
    _execute: Patched[Callable[..., Any]]
    _get_connection: Patched[Callable[..., Any]]
    _set_connection_options: Patched[Callable[..., list[str]]]
    run: Patched[Callable[..., Any]]


@_at("executor.task_result:TaskResult", "Until218")
class TaskResult:
    _host: Host
    _task: Task
    _result: _Variables


@_at("executor.task_result:_RawTaskResult", "Since219 Until220")
class RawTaskResult:
    _return_data: _Variables


@_at("_internal._task:TaskContext", "Since221")
class TaskContext:
    _new_secrets: Since222[Any]


@_at("plugins.loader:PluginLoader")
class PluginLoader:
    _extra_dirs: list[str]
    _get_paths: Callable[..., list[str]]
    _clear_caches: Callable[[], None]
    _load_module_source: Patched[Callable[..., Any]]
    config: Any
    get: Patched[Callable[..., Any]]
    find_plugin_with_context: Patched[Callable[..., Any]]


@_at("plugins.loader:PluginLoader")
class LoadedPlugin:
    """The loader sets these on each plugin that it makes."""

    _load_name: Some[str]
    _original_path: Some[str]


@_at("plugins.lookup:LookupBase")
class LookupPlugin:
    run: Patched[Callable[..., Any]]


@_at("_internal._templating._engine:TemplateEngine", "Since219")
class TemplateEngine:
    _compile_template: Patched[Callable[..., Any]]
    _compile_expression: Patched[Callable[..., Any]]
    available_variables: _Variables
    extend: Callable[..., TemplateEngine]
    template: Callable[..., Any]
    evaluate_conditional: Patched[Callable[..., bool]]


@_at("_internal._templating._jinja_bits:", "Since219")
class JinjaModule:
    _flatten_and_lazify_vars: Patched[Callable[..., Any]]


@_at("_internal._templating._lazy_containers:_AnsibleLazyTemplateMixin", "Since219")
class LazyContainer:
    _non_lazy_copy: Callable[[], Any]


class JinjaEnvironment:
    """Ansible has its own subclasses of Jinja's environment and context, and moved both in 2.19."""

    code_generator_class: Patched[type]
    compile: Patched[Callable[..., Any]]
    getattr: Patched[Callable[..., Any]]
    getitem: Patched[Callable[..., Any]]


class JinjaContext:
    resolve: Patched[Callable[..., Any]]
    resolve_or_missing: Patched[Callable[..., Any]]


@_at("_internal._templating._jinja_bits:AnsibleEnvironment", "Since219")
class NewEnvironment(JinjaEnvironment):
    pass


@_at("_internal._templating._jinja_bits:AnsibleContext", "Since219")
class NewContext(JinjaContext):
    pass


@_at("template:AnsibleEnvironment", "Until218")
class OldEnvironment(JinjaEnvironment):
    pass


@_at("template:Templar", "Until218")
class Templar:
    _loader: Loader
    available_variables: _Variables
    cur_context: OldContext | None
    SINGLE_VAR: Any
    do_template: Patched[Callable[..., Any]]
    template: Patched[Callable[..., Any]]


@_at("playbook.conditional:Conditional", "Until218")
class Conditional:
    _check_conditional: Patched[Callable[..., bool]]


@_at("template:AnsibleContext", "Until218")
class OldContext(JinjaContext):
    _update_unsafe: Callable[[Any], None]


@_at("parsing.yaml.objects:AnsibleVaultEncryptedUnicode", "Until218")
class OldVaulted:
    _ciphertext: bytes


@_at("parsing.mod_args:", "Until218")
class TaskParserModule:
    """The one patch that does not go through `patching.py`, because it is made where that cannot be imported.

    `ansible_localscope_free_form.py` makes it while Ansible is still importing itself, and the collection's
    `plugins/__init__.py` makes it even where this package is not installed.
    """

    RAW_PARAM_MODULES: Patched[frozenset[str]]


@_at("constants:")
class Constants:
    _ACTION_META: list[str]
