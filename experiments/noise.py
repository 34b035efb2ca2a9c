"""p_optimal against noise for each encoding and preparation, and on IBM's fake backends."""

from importlib.util import find_spec

from matplotlib.figure import Figure

import twtq_pl as twtq

from harness import Experiment

COLOURS = {"index": "#0072B2", "binary": "#E69F00", "one-hot": "#009E73"}
STYLES = {"direct": "o-", "exact-grover": "s--", "grover": "^:"}

experiment = Experiment(__file__)
config, rows = experiment.config, []
jobs = twtq.Instance(**config.instance)
tuned = twtq.tune(jobs, 1 / 6, seed=0)

figure = Figure((7.4, 4.2), layout="constrained")
ax = figure.subplots()
for encoding, preparation in config.circuits:
    circuit = {"encoding": encoding, "preparation": preparation}
    chances = {
        f"at {noise:g}": twtq.simulate(
            jobs,
            tuned.alpha,
            tuned.beta,
            device="default.mixed",
            depolarising_noise=noise,
            readout_noise=config.readout_noise,
            **circuit,
        ).p_optimal
        for noise in config.depolarising_noise
    }
    gates = twtq.resources(jobs, tuned.alpha, tuned.beta, **circuit).two_qubit_gates
    rows.append({**circuit, "two-qubit gates": gates, **chances})
    style = {"color": COLOURS[encoding], "label": f"{encoding}, {preparation}"}
    ax.plot(config.depolarising_noise, list(chances.values()), STYLES[preparation], **style)
ax.axhline(1 / 6, color="black", linewidth=0.8, label="random guessing")
ax.set(xscale="log", ylim=(0, 1), ylabel="p_optimal (probability)")
ax.set_xlabel("depolarising noise (probability per qubit of a two-qubit gate)")
ax.spines[["top", "right"]].set_visible(False)
figure.legend(loc="outside right upper", fontsize="small")
experiment.table("p_optimal on default.mixed", rows)
experiment.figure(figure)

if find_spec("pennylane_qiskit"):
    rows = []
    for backend in config.backends:
        machine = {"device": "qiskit.remote", "device_options": {"backend": backend}, "seed": 0}
        result = twtq.simulate(
            jobs, tuned.alpha, tuned.beta, encoding="index", shots=config.shots, **machine
        )
        low, high = result.intervals["p_optimal"]
        rows.append({"backend": backend, "p_optimal": result.p_optimal, "low": low, "high": high})
    experiment.table("The index encoding on fake backends, with 95% intervals", rows)
