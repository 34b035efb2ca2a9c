"""The ways of finding a schedule, one a file. They see only what a device returns."""
