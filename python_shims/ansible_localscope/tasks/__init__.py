"""One task's way: from the strategy to an executor, and its result back."""
