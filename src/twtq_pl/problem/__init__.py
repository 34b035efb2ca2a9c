"""Jobs, objectives, random instances and classical baselines."""
