"""Helpers that every layer may use. They are independent of scheduling and circuits."""
