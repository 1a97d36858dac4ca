"""Carries out the sidecar's decisions on Ansible's tasks and values."""
