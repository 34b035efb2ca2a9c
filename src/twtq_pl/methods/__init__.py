"""The methods that find a schedule: iterative searches, and methods that measure one circuit.

A method that uses a device accesses it through a `Runner`, and sees only what it returns. No method
reads the optimum.
"""
