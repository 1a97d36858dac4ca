"""Ansible skips the tasks of a role that it has marked as run. For some roles we set that mark, call by call."""

from __future__ import annotations

from ansible_localscope.seams import Play, Role


class Duplicates:
    def __init__(self, play: Play) -> None:
        self._play = play
        self._judged: dict[int, Role] = {}

    def take_over(self, role: Role) -> None:
        """From now on the role stands for itself, not for the first one with equal arguments as they are written."""
        self._judged[id(role)] = role
        # Ansible compares each role that it loads with all those in this list.
        kept = self._play.role_cache[role.get_role_path()]
        if role.from_include and kept and kept[-1] is role:
            kept.pop()

    def is_judged(self, role: Role | None) -> bool:
        return id(role) in self._judged

    @staticmethod
    def mark(role: Role, host_name: str, *, has_run: bool) -> None:
        role._completed.pop(host_name, None)
        if has_run:
            role._completed[host_name] = True

    def completed(self, host_name: str) -> list[Role]:
        """Of the roles that Ansible judges."""
        cached = (role for roles in self._play.role_cache.values() for role in roles)
        return [role for role in cached if host_name in role._completed and not self.is_judged(role)]
