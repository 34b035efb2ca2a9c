"""Finding 2: the paper's two encodings, and its dummy jobs, give the same figures."""

from itertools import product

import twtq_pl as twtq

from harness import Experiment

experiment = Experiment(__file__)
config, rows = experiment.config, []
for size, encoding, pad in product(config.jobs, ("one-hot", "binary"), (False, True)):
    circuit = {"alpha": config.alpha, "beta": config.beta, "encoding": encoding, "pad": pad}
    jobs = twtq.random_instance(size, seed=config.seed)
    result = twtq.simulate(jobs, device=config.device, **circuit)
    rows.append(
        {
            "jobs": size,
            "encoding": encoding,
            "pad": pad,
            "schedule qubits": len(twtq.resources(jobs, **circuit).schedule_wires),
            "acceptance": result.acceptance,
            "p_optimal": result.p_optimal,
        }
    )
experiment.table("Encodings", rows)
