"""The scheduling problem: instances, objectives, cost models and classical draws of schedules."""
