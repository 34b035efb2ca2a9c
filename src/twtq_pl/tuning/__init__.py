"""Tuners that optimise a circuit's parameters: the filter's α and β, logits, and QAOA's angles."""
