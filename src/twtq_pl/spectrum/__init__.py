"""The `twtq.spectrum` device and the counting behind it."""
