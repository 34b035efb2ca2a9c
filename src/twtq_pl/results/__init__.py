"""The `Result` of a run: its fields, confidence intervals, classical checks and text summary."""
