"""Jobs, objectives and random instances."""
