"""Reversible circuit blocks, their lowering to elementary gates, their counts and OpenQASM.

`sparse/` simulates the blocks. This package does not depend on scheduling or on PennyLane.
"""
