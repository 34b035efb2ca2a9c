"""Lower bounds and proofs for instances that are too large for the dynamic programs."""
