"""Handlers of scoped roles. Each call loads its own copies, and a copy runs with the variables of its call."""
