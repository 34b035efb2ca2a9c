"""The `twtq` command: arguments and terminal output."""
