"""YAML configs, sweeps and stored results."""
