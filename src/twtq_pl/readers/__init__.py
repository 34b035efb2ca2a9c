"""Users' files to instances."""
