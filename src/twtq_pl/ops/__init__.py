"""The blocks of `circuits/` as PennyLane operations, with QNodes, measurements and derivatives."""
