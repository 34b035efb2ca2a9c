"""What each family of free PennyLane devices can do, and the base class of all families."""
