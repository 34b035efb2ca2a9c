"""One small class for each family of device, and a run's one way to a device."""
