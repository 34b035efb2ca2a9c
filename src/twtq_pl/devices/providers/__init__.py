"""The runners of paid devices, and the submission logic that pays for each circuit only once."""
