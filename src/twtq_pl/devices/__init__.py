"""The devices that run circuits, and the runners that drive them.

`registry.runner_for` returns the `Runner` for a request's device. A `Runner` samples a circuit,
evaluates it exactly, or builds its QNode. Each family of devices has its own subclass.

- `families/` holds the runners of the devices that run on this computer.
- `providers/` holds the runners of paid devices, and submits circuits to them.
- `closed_form/` holds the PennyLane devices `twtq.spectrum` and `twtq.sampler`.
- `sparse/` holds the PennyLane device `twtq.sparse`.
"""
