"""The encodings, which are the ways in which qubits hold a schedule. Each has its own file."""
