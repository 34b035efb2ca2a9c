"""The sparse simulation engine: it applies gates to only the basis states that are occupied."""
