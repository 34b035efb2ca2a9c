"""p_optimal against noise for each encoding and preparation, and success on fake backends."""

from functools import reduce
from itertools import product

from matplotlib.figure import Figure
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error

import twtq_pl as twtq

from harness import Experiment

COLOURS = {"index": "#0072B2", "binary": "#E69F00", "one-hot": "#009E73"}
STYLES = {"direct": "o-", "exact-grover": "s--", "grover": "^:"}


def on_default_mixed(noise):
    return {"depolarising_noise": noise, "readout_noise": config.readout_noise}


def on_aer(noise):
    """The same channels, sampled: at 11 qubits default.mixed takes minutes a circuit."""
    model, flip = NoiseModel(["x", "h", "ry", "rz", "cx", "ccx"]), config.readout_noise
    for gate, qubits, times in (("cx", 2, 1), ("ccx", 3, 4)):
        each = depolarizing_error(1 - (1 - noise / 0.75) ** times, 1)
        model.add_all_qubit_quantum_error(reduce(lambda a, b: a.tensor(b), [each] * qubits), gate)
    model.add_all_qubit_readout_error(ReadoutError([[1 - flip, flip], [flip, 1 - flip]]))
    options = {"noise_model": model, "method": "density_matrix", "optimization_level": 0}
    return {"device": "qiskit.aer", "device_options": options, "shots": config.aer_shots, "seed": 0}


experiment = Experiment(__file__)
config, rows = experiment.config, []
jobs = twtq.Instance(**config.instance)
tuned = twtq.tune(jobs, 1 / 6, seed=0)
filtered = (jobs, tuned.alpha, tuned.beta)

figure = Figure((7.4, 4.2), layout="constrained")
ax = figure.subplots()
for encoding, preparation in config.circuits:
    circuit = {"encoding": encoding, "preparation": preparation}
    size = twtq.resources(*filtered, **circuit)
    noisy = on_default_mixed if size.qubits <= config.default_mixed_qubits else on_aer
    by_noise = {
        f"at {noise:g}": twtq.simulate(*filtered, **circuit, **noisy(noise)).p_optimal
        for noise in config.depolarising_noise
    }
    counts = {"qubits": size.qubits, "two-qubit gates": size.two_qubit_gates}
    ideal = twtq.simulate(*filtered, **circuit).p_optimal
    rows.append({**circuit, **counts, "no noise": ideal, **by_noise})
    style = {"color": COLOURS[encoding], "label": f"{encoding}, {preparation}"}
    ax.plot(config.depolarising_noise, list(by_noise.values()), STYLES[preparation], **style)
ax.set(xscale="log", ylim=(0, 1), ylabel="probability that an accepted shot is optimal")
ax.set_xlabel("depolarising noise (probability per qubit of a two-qubit gate)")
ax.spines[["top", "right"]].set_visible(False)
figure.legend(loc="outside right upper", fontsize="small")
experiment.table("p_optimal against depolarising noise", rows)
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
