"""The settings shared by flags, YAML configs and Python: definitions, defaults and validation."""
