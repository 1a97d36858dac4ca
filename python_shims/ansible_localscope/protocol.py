"""Requests and replies, for the type checker alone. Generated from sidecar/protocol/ by `make generate`."""

from __future__ import annotations

from typing import Any, Literal, TypeAlias, TypedDict

from typing_extensions import NotRequired


class OpenEffect(TypedDict):
    do: Literal["open"]
    host: str
    call: str
    frame: int
    parent: int | None
    peers: int | None
    hide: dict[str, int]
    mask: dict[str, int]


Store: TypeAlias = Literal["facts", "included", "loaded_defaults"]


class FollowEffect(TypedDict):
    do: Literal["follow"]
    frame: int
    store: Store
    name: str
    home: int | None


class CopyEffect(TypedDict):
    do: Literal["copy"]
    host: str
    source: int
    frame: int | None
    store: Store
    name: str


class RemoveEffect(TypedDict):
    do: Literal["remove"]
    host: str
    frame: int | None
    name: str
    cached: bool


class SettleEffect(TypedDict):
    do: Literal["settle"]
    frame: int
    home: int | None
    name: str


class ReleaseEffect(TypedDict):
    do: Literal["release"]
    frame: int


class ReleasePeersEffect(TypedDict):
    do: Literal["releasePeers"]
    peers: int


Watch: TypeAlias = Literal["off", "on", "strict"]


class SayEffect(TypedDict):
    do: Literal["say"]
    tone: Literal["verbose", "warning", "error"]
    text: str


class RunFiles(TypedDict):
    playbooks: list[str]
    inventories: list[str]


class WrittenSettings(TypedDict):
    file: str
    sections: list[str]
    keys: list[str]
    environment: list[str]


class PlayRequest(TypedDict):
    id: str
    name: str
    hostCount: int
    vars: list[str]
    extra: list[str]


SourceKind: TypeAlias = Literal[
    "spec defaults",
    "role defaults",
    "inventory group",
    "group_vars",
    "inventory host",
    "host_vars",
    "vars plugin",
    "add_host",
    "cached facts",
    "facts",
    "play vars",
    "vars_files",
    "role vars",
    "block vars",
    "task vars",
    "include params",
    "loop",
    "extra vars",
]


class SourceEntry(TypedDict):
    name: str
    place: NotRequired[str]
    preview: NotRequired[str | None]
    fingerprint: NotRequired[str]
    merges: NotRequired[bool]


class HostSourcesRequest(TypedDict):
    host: str
    sources: list[int]
    groups: NotRequired[list[str]]


CallKind: TypeAlias = Literal["role", "dependency", "import", "include", "function", "tasks"]


Level: TypeAlias = Literal["plain", "shared", "private", "isolated"]


Via: TypeAlias = Literal["vars", "params", "input", "loop"]


CallKeyword: TypeAlias = Literal[
    "changed_when", "failed_when", "retries", "until", "delay", "break_when", "ignore_errors", "notify"
]


class MetaFile(TypedDict):
    file: str
    content: str | None


class HasRunRequest(TypedDict):
    host: str
    call: str
    digest: str


class Turn(TypedDict):
    loop: int
    count: int
    isLooped: bool


class Keyword(TypedDict):
    depth: int
    onCall: bool
    isWhen: bool


class TaskSummary(TypedDict):
    name: str
    place: str


class Unfollowed(TypedDict):
    kind: Literal["action", "lookup"]
    name: str


Status: TypeAlias = Literal["ok", "skipped", "failed", "ignored", "unreachable"]


WriteKind: TypeAlias = Literal[
    "set_fact", "register", "include_vars", "include_defaults", "cacheable", "delegated", "set"
]


class Shown(TypedDict):
    name: str
    preview: str | None


class UnsetRequest(TypedDict):
    hosts: list[str]
    call: str | None
    place: str
    names: list[str]


class FinishRequest(TypedDict):
    host: str
    call: str
    turn: Turn | None
    how: Literal["completed", "caught", "abandoned"]


class EvaluatedRequest(TypedDict):
    host: str
    call: str
    value: bool | float | None
    error: str | None


class NotifyRequest(TypedDict):
    host: str
    call: str | None
    names: list[str]


class Match(TypedDict):
    id: str
    call: str | None
    definition: str
    name: str
    template: NotRequired[str]
    named: bool
    listens: bool


class ShareRequest(TypedDict):
    host: str
    views: dict[str, str]


class Outline(TypedDict):
    key: str
    keys: list[Outline] | None


class InlineRules(TypedDict):
    isOn: bool
    actions: list[str]
    connectionless: list[str]
    blockingKeywords: list[str]
    connections: list[str]
    filters: list[str]
    tests: list[str]
    functions: list[str]
    methods: list[str]


Origin: TypeAlias = Literal[
    "playbook", "inventory", "host", "prompt", "lookup", "vault", "no_log", "secret_name", "unknown"
]


Slot: TypeAlias = Literal["role_defaults", "role_vars", "task_vars", "included", "params"]


Part: TypeAlias = Literal[
    "dependency_defaults",
    "defaults",
    "dependency_vars",
    "role_vars",
    "block_vars",
    "include_params",
    "vars",
    "params",
    "lent_defaults",
    "facts",
    "included",
    "loaded_defaults",
]


class HasRunReply(TypedDict):
    hasRun: bool


class FreshLocal(TypedDict):
    callee: str
    carries: str | None


class EvaluateStep(TypedDict):
    step: Literal["evaluate"]
    what: CallKeyword | Literal["returns"]
    changed: bool
    failed: bool


class RetryStep(TypedDict):
    step: Literal["retry"]
    changed: bool
    failed: bool
    message: str | None
    caught: bool
    attempt: int
    retries: int
    delay: float


class LoopResult(TypedDict):
    changed: bool
    failed: bool


class TaskReply(TypedDict):
    mustFinish: str | None
    mustEnter: str | None
    direct: bool


class HandlerRun(TypedDict):
    id: str
    handler: str
    notifyingFile: str | None


class ShareReply(TypedDict):
    run: list[HandlerRun]
    cancel: list[HandlerRun]


class LevelReply(TypedDict):
    scoped: bool
    usesSpec: bool


class JudgeReply(TypedDict):
    refusal: str | None


class Edit(TypedDict):
    do: Literal["put", "remove"]
    path: list[str]


class RunStatus(TypedDict):
    run: str
    pid: int
    playbook: str
    started: float


class PutEffect(TypedDict):
    do: Literal["put"]
    host: str
    frame: int | None
    store: Store
    value: int


class WatchEffect(TypedDict):
    do: Literal["watch"]
    watch: Watch


class HelloRequest(TypedDict):
    version: str
    ansible: str
    pid: int
    playbook: str
    files: NotRequired[RunFiles]
    tracing: bool
    settings: dict[str, str]
    written: WrittenSettings


class SourceRequest(TypedDict):
    id: int
    kind: SourceKind
    owner: str
    entries: list[SourceEntry]


class WrittenArgument(TypedDict):
    name: str
    preview: str | None
    via: Via
    forgiving: bool
    place: NotRequired[str]
    fingerprint: NotRequired[str]
    merges: NotRequired[bool]


class RoleSource(TypedDict):
    name: str
    path: str
    meta: list[MetaFile]


class Read(TypedDict):
    name: str
    via: NotRequired[int]
    host: NotRequired[str]
    lists: NotRequired[bool]
    withValues: NotRequired[bool]
    onlyTested: NotRequired[bool]
    whileLoading: NotRequired[bool]
    written: NotRequired[str]
    evaluated: NotRequired[str]
    keyword: NotRequired[Keyword]


class EvaluatedArgument(TypedDict):
    name: str
    preview: str | None
    via: Via
    state: Literal["value", "lazy", "omitted", "undefined", "failed"]
    error: NotRequired[str]
    reads: list[Read]
    place: NotRequired[str]
    fingerprint: NotRequired[str]
    merges: NotRequired[bool]


class TaskRequest(TypedDict):
    host: str
    call: str | None
    task: TaskSummary | None
    handler: str | None


class ReadsRequest(TypedDict):
    host: str
    call: str | None
    place: str
    sources: list[int]
    callee: RoleSource | None
    notifyingFile: str | None
    reads: list[Read]
    unfollowed: NotRequired[list[Unfollowed]]


class ShownWrite(TypedDict):
    name: str
    preview: str | None
    hosts: list[str]
    kind: WriteKind
    value: int
    included: bool
    lazy: bool
    skipped: bool
    loadedFrom: NotRequired[list[str]]
    wasMerged: NotRequired[bool]
    fingerprint: NotRequired[str]
    merges: NotRequired[bool]


class Returned(TypedDict):
    hosts: list[str]
    values: list[Shown]
    changed: NotRequired[bool]
    failed: NotRequired[bool]


class MatchRequest(TypedDict):
    host: str
    name: str
    matches: list[Match]


class LevelRequest(TypedDict):
    role: RoleSource


class JudgeRequest(TypedDict):
    host: str
    call: str | None
    place: str
    sources: list[int]
    callee: RoleSource | None
    notifyingFile: str | None
    reads: list[Read]
    unfollowed: NotRequired[list[Unfollowed]]


class MergeRequest(TypedDict):
    base: list[Outline]
    updates: list[Outline]
    recursive: bool
    unset: list[str]


class SecrecyRules(TypedDict):
    shownOrigins: list[Origin]
    secretNames: str
    publicNames: list[str]
    actionOrigins: dict[str, Origin]
    transparentFilters: list[str]
    transparentLoops: list[str]


class Layer(TypedDict):
    slot: Slot
    part: Part
    depth: int
    only: NotRequired[list[str]]
    unless: NotRequired[Store]
    evaluatedAround: NotRequired[int]


class RunStep(TypedDict):
    step: Literal["run"]
    bind: list[int]
    hasInput: bool
    local: FreshLocal | None
    duplicate: bool


class LeaveStep(TypedDict):
    step: Literal["leave"]
    changed: bool
    failed: bool
    message: str | None
    caught: bool
    skipped: bool
    reported: bool
    ignored: bool
    loopResult: LoopResult | None


class MatchReply(TypedDict):
    runs: list[HandlerRun]
    mergeable: list[HandlerRun]


class MergeReply(TypedDict):
    edits: list[Edit]


class StatusReply(TypedDict):
    status: RunStatus | None


Effect: TypeAlias = (
    OpenEffect
    | PutEffect
    | FollowEffect
    | CopyEffect
    | RemoveEffect
    | SettleEffect
    | ReleaseEffect
    | ReleasePeersEffect
    | WatchEffect
    | SayEffect
)


class DeclareRequest(TypedDict):
    id: str
    parent: str | None
    kind: CallKind
    place: str
    index: int
    variant: NotRequired[int]
    entryPoint: str
    scope: Level | None
    exports: list[str]
    wrapsItself: bool
    public: bool
    lendsAt: int | None
    allowDuplicates: bool
    identity: str
    handlers: Literal["none", "named", "listening"]
    hasTemplatedArguments: bool
    arguments: list[WrittenArgument]
    sources: list[int]
    around: list[int]
    options: list[str] | None
    hasSpecs: bool
    keywords: list[CallKeyword]
    registers: bool
    role: RoleSource


class EnterRequest(TypedDict):
    host: str
    call: str
    turn: Turn | None
    forHandler: bool
    condition: Literal["true", "false", "failed", "filtered"]
    conditionError: str
    conditionReads: list[Read]
    arguments: list[EvaluatedArgument]
    input: Literal["option", "variable"] | None
    digest: str


class ResultRequest(TypedDict):
    host: str
    call: str | None
    place: str
    status: Status | None
    changed: bool
    repeatsFailure: bool
    reached: bool
    undefinedName: str | None
    writes: list[ShownWrite]
    applied: bool
    returned: Returned | None


class HelloReply(TypedDict):
    version: str
    inline: InlineRules
    secrecy: SecrecyRules


class Overlay(TypedDict):
    base: Literal["stock", "shared", "isolated"]
    layers: list[Layer]
    evaluationDepths: list[int | None]


Step: TypeAlias = RunStep | EvaluateStep | RetryStep | LeaveStep


class Declared(TypedDict):
    level: Level
    scoped: bool
    eager: bool
    lends: list[str] | None
    judgesDuplicates: bool
    takesInput: bool
    inputFrom: int | None
    typedBy: int | None
    inline: bool
    watched: bool
    catchesFailure: bool
    returns: dict[str, Any] | None
    isCompat: bool
    isGuard: bool
    overlay: Overlay


class Next(TypedDict):
    next: Step
