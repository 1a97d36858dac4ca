"""Moves a host past a call's tasks, or through them again."""

from __future__ import annotations

from ansible_localscope.calls.loading import Passes
from ansible_localscope.calls.passes import Pass
from ansible_localscope.mirror.declaring import Sites
from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Host, Task, Variables, roles, tasks
from ansible_localscope.seams.markers import Marker
from ansible_localscope.seams.strategy import Strategy


class Moving:
    def __init__(self, strategy: Strategy, sites: Sites, passes: dict[Site, Passes]) -> None:
        self.strategy, self.sites, self._passes = strategy, sites, passes

    def pass_of(self, host: Host, site: Site) -> Pass | None:
        return self._passes.get(site, {}).get(host.name)

    def forget_pass(self, host: Host, site: Site) -> None:
        self._passes.get(site, {}).pop(host.name, None)

    def _is_inside(self, task: Task, site: Site) -> bool:
        inner = self.sites[task.call_id] if isinstance(task, Marker) else self.sites.of(task)
        return inner is not None and site in inner.chain[len(site.chain) - 1 : len(site.chain)]

    def skip_rest(self, host: Host, site: Site, *, and_exit: bool) -> None:
        def skips(task: Task) -> bool:
            is_exit = isinstance(task, Marker) and task.call_id == site.id and task.purpose != "enter"
            return self._is_inside(task, site) and (and_exit or not is_exit)

        self.strategy.progress.skip_while(host, skips)

    def is_filtered_out(self, host: Host, site: Site) -> bool:
        """Whether the call has no task to run, so that stock Ansible would evaluate nothing of it."""
        play, role = self.strategy.play, site.own_role
        if role is None:
            return False
        has_tags = set(play.only_tags) != {"all"} or bool(play.skip_tags) or "never" in role.tags
        has_condition = site.include is None and bool(site.conditions)
        if not has_tags and not has_condition:
            return False
        # Its `when` and its arguments are still needed for its handlers, or for its result.
        is_only_variables = has_condition and not roles.handlers_of(role)
        if not role.get_task_blocks() and not is_only_variables:
            return False
        self._mark(host, site, has_run=False)
        for task in self.strategy.progress.upcoming(host.name):
            if not self._is_inside(task, site):
                break
            # Ansible checks a role's arguments whatever the tags are. A role that they leave out is not checked here.
            is_left_out = has_tags and tasks.is_role_validation(task)
            if not task.implicit and not is_left_out:
                return False
        return True

    def _mark(self, host: Host, site: Site, *, has_run: bool) -> None:
        if site.own_role and site.declared["judgesDuplicates"]:
            self.sites.duplicates.mark(site.own_role, host.name, has_run=has_run)

    def begin(self, host: Host, site: Site, each: Pass | None, *, is_duplicate: bool) -> None:
        self._mark(host, site, has_run=is_duplicate)
        if each and not each.is_retry and site.declared["catchesFailure"]:
            each.completed_before = self.sites.duplicates.completed(host.name)

    def run_again(self, host: Host, site: Site, each: Pass, variables: Variables) -> None:
        """The dependencies that ran in the last attempt run again."""
        duplicates, before = self.sites.duplicates, set(map(id, each.completed_before or []))
        for role in (role for role in duplicates.completed(host.name) if id(role) not in before):
            duplicates.mark(role, host.name, has_run=False)
        each.is_retry = True
        self.strategy.progress.run_again(host, site.blocks, variables)

    def forgive(self, host: Host, *, was_counted: bool) -> None:
        """The call, not a `rescue`, has caught the failure."""
        if was_counted:
            self.strategy.uncount("rescued", host)
        self.strategy.forgive(host)
