"""Paid providers, and submitting a circuit to one so that it is bought only once."""
