"""Evaluating, comparing and previewing users' values. It knows nothing of frames."""
