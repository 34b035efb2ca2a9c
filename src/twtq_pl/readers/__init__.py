"""Reading users' files into instances.

`formats/` parses a file into grids of text cells, and `tables/` finds the jobs in those grids.
`cells/` holds what both need: the grid, and the parsers for numbers, dates and headers.
`reading.py` is the entry point.
"""
