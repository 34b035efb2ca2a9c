"""Paid devices: IBM, Braket, and sending a circuit to either so that it is bought only once."""
