"""One call's way: from the task that makes it to its result and its handlers."""
