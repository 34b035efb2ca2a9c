"""Everything that runs a circuit.

`registry.runner_for` returns the `Runner` for a request's device. A `Runner` samples a circuit,
evaluates it exactly, or makes its QNode, and each family of devices is a subclass of it.

- `families/` holds the runners of the devices that run on this computer.
- `providers/` holds the runners of paid devices, and the submissions that they make.
- `closed_form/` holds the PennyLane devices `twtq.spectrum` and `twtq.sampler`.
- `sparse/` holds the PennyLane device `twtq.sparse`.
"""
