"""Grids of text cells, and parsers for a single cell: a number, a date or a header."""
