"""The calls as they are written, and the values of the sidecar's frames. It evaluates nothing."""
