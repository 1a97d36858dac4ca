"""The two ways in which localscope fails."""

from ansible.errors import AnsibleParserError


class RunError(AnsibleParserError):  # type: ignore[misc]
    """Stops the whole run. A parser error is the one kind that strategies do not turn into a host's failure."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.text = text


class TaskError(Exception):
    """Fails one task on one host."""
