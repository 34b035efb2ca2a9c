"""A simulator that keeps only the occupied basis states. It knows gates, and nothing of jobs."""
