"""A `Runner` for each family of devices that cost nothing to use."""
