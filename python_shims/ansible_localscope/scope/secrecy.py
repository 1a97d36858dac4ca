"""Whether a value may be secret. It counts as public only if everything it is built from is known to be."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from ansible_localscope.scope.previews import comes_from_plain_file, holds_vault
from ansible_localscope.scope.references import names_in
from ansible_localscope.seams import Host, Node, Task, Variables, roles, tasks
from ansible_localscope.seams.templating import Deferred

if TYPE_CHECKING:
    from ansible_localscope.scope.play import PlayRun
    from ansible_localscope.scope.sites import Site

_PUBLIC = frozenset(
    """inventory_hostname inventory_hostname_short group_names groups playbook_dir role_name role_path omit
    ansible_role_name ansible_play_name ansible_play_hosts ansible_play_hosts_all ansible_play_batch ansible_check_mode
    ansible_parent_role_names ansible_loop_var ansible_version""".split()  # noqa: SIM905
)
_LOOKUPS = frozenset(("lookup", "query", "q"))


class Secrecy:
    """Judges values for one host, at one place in the play."""

    def __init__(
        self,
        run: PlayRun,
        host: Host,
        site: Site | None,
        node: Node | None,
        *,
        call: Site | None = None,
        lookups: bool = True,
    ) -> None:
        """`call` is one that is being made there. `lookups` is whether to count their results as secret."""
        self._run, self._host, self._site, self._node = run, host, site, node
        self._call, self._lookups = call, lookups
        self._seen: set[tuple[str, int]] = set()

    def of(self, raw: Any, variables: Variables) -> bool:
        return holds_vault(raw) or self.of_names(names_in(raw), variables)

    def of_names(self, names: Iterable[str], variables: Variables) -> bool:
        self._seen = set()
        return self._any(names, variables)

    def of_item(self, variables: Variables) -> bool:
        """Of the item of the call's loop."""
        self._seen = set()
        return self._item(variables)

    def _item(self, variables: Variables) -> bool:
        assert self._call is not None
        assert self._call.include is not None
        placement = self._call.include.placement
        return (
            placement.writes_vault or loops_over_lookup(placement.task) or self._any(placement.names_in_loop, variables)
        )

    def _any(self, names: Iterable[str], variables: Variables) -> bool:
        return any(self._name(name, variables) for name in names if name not in _PUBLIC)

    def _name(self, name: str, variables: Variables) -> bool:
        if name not in variables:
            return self._lookups and name in _LOOKUPS
        value = variables[name]
        if (name, id(value)) in self._seen:
            return False
        self._seen.add((name, id(value)))
        while type(value) is Deferred:
            value, variables = value.raw, value.scope(variables)
        if self._call and name in self._call.loop and self._call.loop[name] is value:
            return self._item(variables)
        verdicts = list(self._verdicts(name, value))
        if not verdicts or True in verdicts:
            return True
        return None in verdicts and (holds_vault(value) or self._any(names_in(value), variables))

    def _verdicts(self, name: str, value: Any) -> Iterator[bool | None]:
        """One for each known place that holds this very value; None where it is as secret as what it reads."""

        def holds(variables: Variables) -> bool:
            return name in variables and variables[name] is value

        def as_written(variables: Variables) -> bool | None:
            return None if comes_from_plain_file(next(key for key in variables if key == name)) else True

        run, play = self._run, self._run.strategy.play
        chain = self._site.chain if self._site else []
        calls = [*chain, self._call] if self._call else chain
        if self._call and holds(self._call.params):
            yield as_written(self._call.params)
        if any(map(holds, run.strategy.variables.host_wide(self._host.name))):
            yield run.writes.host_secrecy[self._host.name].get(name, True)
        for site in chain:
            frame = run.frames.get(self._host.name, site)
            if frame and holds(frame.facts):
                yield frame.fact_secrecy.get(name, True)
            if frame and site.eager and (holds(frame.vars) or holds(frame.params)):
                yield name in frame.secret_arguments
            elif holds(site.loop):
                yield not (site.include and site.include.placement.loop_is_literal) or site.no_log
            elif holds(site.params):
                yield site.no_log or as_written(site.params)
        for role in {
            id(role): role for role in (*(site.role for site in calls), *run.strategy.variables.public_roles)
        }.values():
            yield from map(as_written, filter(holds, (roles.defaults_of(role), roles.vars_of(role))))
        for holder in (*tasks.lineage(self._node), *(site.role for site in calls if not site.include)):
            if holds(holder.vars) and not any(holds(site.loop) for site in chain):
                yield _is_hidden(holder, name) or as_written(holder.vars)
        if holds(play.vars):
            yield any(prompt.get("name") == name for prompt in play.vars_prompt or []) or as_written(play.vars)


def loops_over_lookup(task: Task) -> bool:
    return task.loop_with is not None and task.loop_with.rpartition(".")[2] not in ("items", "list", "dict")


def _is_hidden(holder: Any, name: str) -> bool:
    """An include's `vars` also hold the item of its loop."""
    control = getattr(holder, "loop_control", None)
    is_item = bool(getattr(holder, "loop", None)) and control is not None and name in (control.loop_var, "ansible_loop")
    return is_item or bool(tasks.own(holder, "no_log", False))
