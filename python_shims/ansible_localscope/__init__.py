"""Runs inside Ansible: forwards tasks to the localscope sidecar, and carries out what it decides."""

__version__ = "0.3.0"
