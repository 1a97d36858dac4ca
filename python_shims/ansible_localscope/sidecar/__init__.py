"""Starting the sidecar and talking to it."""
