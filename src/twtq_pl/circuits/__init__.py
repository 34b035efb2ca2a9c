"""The circuit: its stages as PennyLane operations, their gates, QNodes, counts and export."""
