"""Classical methods: dispatch rules to start from, and the checks that follow a run."""
