"""The variables at a place in the play, and where each comes from. It starts no task and no call."""
