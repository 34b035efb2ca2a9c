"""Finding 2: the paper's two encodings, and its dummy jobs, give the same metrics."""

import twtq_pl as twtq

from experiments.harness import Experiment

if __name__ == "__main__":
    experiment = Experiment(__file__)
    folder = experiment.sweep("experiments/finding_encodings", small={"instances.generate.jobs": 3})
    columns = ("jobs", "encoding", "pad", "qubits", "acceptance", "p_optimal")
    experiment.table(
        "Encodings", [{key: row[key] for key in columns} for row in twtq.load_rows(folder)]
    )
