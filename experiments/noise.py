"""The success probability against noise for each encoding, and on IBM's fake backends."""

from itertools import product

from matplotlib.figure import Figure

import twtq_pl as twtq

from harness import Experiment

COLOURS = {"index": "#0072B2", "binary": "#E69F00", "one-hot": "#009E73"}

experiment = Experiment(__file__)
config, rows = experiment.config, []
jobs = twtq.Instance(**config.instance)
tuned = twtq.tune(jobs, 1 / 6, seed=0)
filtered = (jobs, tuned.alpha, tuned.beta)

figure = Figure((7.4, 4.2), layout="constrained")
ax = figure.subplots()
for encoding in config.encodings:
    circuit = {"encoding": encoding, "amplify": 1}
    size, ideal = twtq.resources(*filtered, **circuit), twtq.simulate(*filtered, **circuit)
    sampled = {"device": "twtq.sparse", "shots": config.sparse_shots, "seed": 0}
    sampled |= {"readout_noise": config.readout_noise, **circuit}
    by_noise = {
        f"at {noise:g}": twtq.simulate(
            *filtered, depolarising_noise=noise, **sampled
        ).success_probability
        for noise in config.depolarising_noise
    }
    counts = {"qubits": size.qubits, "two-qubit gates": size.two_qubit_gates}
    rows.append({**circuit, **counts, "no noise": ideal.success_probability, **by_noise})
    style = {"color": COLOURS[encoding], "label": encoding}
    ax.plot(config.depolarising_noise, list(by_noise.values()), "o-", **style)
ax.axhline(ideal.guess_chance, color="black", linewidth=0.8, label="one guess")
ax.set(xscale="log", ylim=(0, 1), ylabel="success probability of a shot (3 oracle calls)")
ax.set_xlabel("depolarising noise (probability per qubit of a two-qubit gate)")
ax.spines[["top", "right"]].set_visible(False)
figure.legend(loc="outside right upper", fontsize="small")
experiment.table("The success probability against depolarising noise", rows)
experiment.figure(figure)

rows = []
for backend, rounds in product(config.backends, (0, 1)):
    machine = {"device": "qiskit.remote", "device_options": {"backend": backend}, "seed": 0}
    circuit = {"encoding": "index", "amplify": rounds, "shots": config.shots}
    result = twtq.simulate(*filtered, **circuit, **machine)
    low, high = result.intervals["success_probability"]
    shot = {"calls": result.calls_per_shot, "success probability": result.success_probability}
    rows.append(
        {"backend": backend, **shot, "low": low, "high": high, "guess": result.guess_chance}
    )
experiment.table("The index encoding on fake backends, with 95% intervals", rows)
