"""Our own PennyLane devices, which work from the probability at each cost."""
