"""The processor time of one small circuit on a fake machine, against the fake's own simulator."""

from time import process_time

from qiskit_ibm_runtime import fake_provider

import twtq_pl as twtq

from experiments.harness import Experiment

FULL = {"backend": "FakeFez", "shots": 1000}
SMALL = {"backend": "FakeManilaV2"}

experiment = Experiment(__file__)
jobs, config = twtq.Instance([3, 1, 2], [2, 1, 3], [4, 5, 1]), experiment.sizes(FULL, SMALL)


def seconds(backend, whole_machine):
    began, machine = process_time(), getattr(fake_provider, backend)()
    if whole_machine:  # a fake that has set up its own simulator keeps it
        machine._setup_sim()
    options = {"device": "qiskit.remote", "device_options": {"backend": machine}, "seed": 0}
    result = twtq.simulate(jobs, 7, 5, encoding="index", amplify=1, shots=config.shots, **options)
    return process_time() - began, result.success_probability


seconds("FakeLimaV2", False)  # to import everything
(own, success), (whole, expected) = seconds(config.backend, False), seconds(config.backend, True)
row = {"qubits in use (s)": own, "whole machine (s)": whole, "ratio": own / whole}
row |= {"success probability": success, "on the whole machine": expected}
experiment.table(f"{config.shots:,} shots on {config.backend}", [row])
