"""The methods that find a schedule: the searches, and those that measure one circuit.

A method that uses a device sees only what the device returns. No method reads the optimum.
"""
