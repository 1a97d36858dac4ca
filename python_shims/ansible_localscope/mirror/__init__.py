"""Python's side of the sidecar's model: Ansible's objects for each call, and the values in each frame.

The sidecar knows only names, and tells this package where each value belongs. Nothing here evaluates a template.
"""
