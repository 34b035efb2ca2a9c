"""Everything about devices."""
