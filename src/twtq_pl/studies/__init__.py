"""Studies: reading YAML configs, running their sweeps, and storing and scoring the results."""
