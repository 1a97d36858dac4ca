"""Decides in Ansible's place whether a role has already run on a host.

Stock Ansible marks a role as completed for a host, and skips a later role that equals it, comparing their arguments as
they are written. For a call whose arguments are evaluated, the sidecar compares the values instead. Such a role is
taken out of Ansible's comparison, and its mark is set call by call, so that Ansible's own code still does the skipping.
"""

from __future__ import annotations

from ansible_localscope.seams import Play, Role


class Duplicates:
    def __init__(self, play: Play) -> None:
        self._play = play
        self._taken_over: dict[int, Role] = {}

    def take_over(self, role: Role) -> None:
        """From now on only the role's own mark counts, and not that of the first role that equals it."""
        self._taken_over[id(role)] = role
        # Ansible compares each role that it loads with all those in this list, which is best kept short.
        cached = self._play.role_cache[role.get_role_path()]
        if role.from_include and cached and cached[-1] is role:
            cached.pop()

    def is_taken_over(self, role: Role | None) -> bool:
        """Whether the role has been taken over."""
        return id(role) in self._taken_over

    @staticmethod
    def mark(role: Role, host_name: str, *, has_run: bool) -> None:
        role._completed.pop(host_name, None)
        if has_run:
            role._completed[host_name] = True

    def completed(self, host_name: str) -> list[Role]:
        """The roles that Ansible has marked as run on the host, without those that have been taken over."""
        cached = (role for roles in self._play.role_cache.values() for role in roles)
        return [role for role in cached if host_name in role._completed and not self.is_taken_over(role)]
