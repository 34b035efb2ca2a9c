"""A `Runner` for each family of free devices, and the base classes that paid devices extend."""
