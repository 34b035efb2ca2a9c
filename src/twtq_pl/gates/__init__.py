"""Reversible blocks, their lowering, counts and OpenQASM. It knows no jobs and no PennyLane."""
