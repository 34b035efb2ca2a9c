"""The share of accepted shots that lie under the threshold, against the gate error rate.

The circuit is one pass of the arithmetic oracle with a step filter, in real gates on `twtq.sparse`.
"""

from itertools import permutations

import numpy as np
import pennylane as qp
from matplotlib import colormaps
from matplotlib.figure import Figure
from scipy.stats import binomtest

import twtq_pl as twtq

from experiments.harness import Experiment

FULL = {
    "jobs": [4, 5, 6, 7, 8],
    "rates": [1e-07, 3e-07, 1e-06, 3e-06, 1e-05, 3e-05, 0.0001],
    "fraction": 0.1,
    "faulty_shots": 2000,
    "most_shots": 40000,
    "wanted_share": 0.9,
}
"""The threshold passes `fraction` of the schedules. Each point takes enough shots for about
`faulty_shots` of them to have an error."""
SMALL = {
    "jobs": [3],
    "fraction": 0.3,
    "rates": [1e-06, 0.001],
    "faulty_shots": 100,
    "most_shots": 300,
}

STEP = {"encoding": "binary", "oracle": "arithmetic", "normalisation": "step"}


def share_under(jobs, alpha, rate, shots):
    """The share of the accepted shots that are schedules under `alpha`, and its 95% interval."""
    register = twtq.Register(jobs, alpha=alpha, **STEP)

    @qp.set_shots(shots)
    @qp.qnode(qp.device("twtq.sparse", seed=0).with_noise(rate, 0))
    def circuit():
        twtq.Prepare(register)
        twtq.CostPhase(register)
        return qp.counts(wires=[*register.schedule_wires, *register.control_wires])

    accepted = [(register.decode(bits[:-1]), n) for bits, n in circuit().items() if bits[-1] == "0"]
    under = sum(times for order, times in accepted if order and jobs.cost(order) < alpha)
    test = binomtest(under, sum(times for _, times in accepted))
    return test.statistic, *test.proportion_ci()


experiment = Experiment(__file__)
config, shares, needs = experiment.sizes(FULL, SMALL), [], []
figure = Figure((6.4, 4), layout="constrained")
ax = figure.subplots()
for size, shade in zip(config.jobs, np.linspace(0.85, 0, len(config.jobs)), strict=True):
    jobs = twtq.random_instance(size)
    costs = np.array([float(jobs.cost(order)) for order in permutations(jobs.names)])
    alpha = float(np.quantile(costs, config.fraction, method="lower")) + 0.5
    gates, points = twtq.resources(jobs, alpha, **STEP), []
    for rate in config.rates:
        faulty = 1 - (1 - rate) ** (2 * gates.two_qubit_gates)
        shots = min(round(config.faulty_shots / faulty), config.most_shots)
        points.append(share_under(jobs, alpha, rate, shots))
    share, low, high = np.array(points).T
    style = {"color": colormaps["viridis"](shade), "label": f"{size} jobs, {gates.qubits} qubits"}
    ax.errorbar(config.rates, share, [share - low, high - share], marker="o", markersize=4, **style)
    shares.append({"jobs": size} | {f"{r:g}": s for r, s in zip(config.rates, share, strict=True)})
    falling = np.minimum.accumulate(share)[::-1]
    needed = np.exp(np.interp(config.wanted_share, falling, np.log(config.rates)[::-1]))
    counts = {"qubits": gates.qubits, "CNOTs": gates.two_qubit_gates}
    needs.append({"jobs": size, **counts, "under": (costs < alpha).mean(), "error rate": needed})
ax.axhline(config.wanted_share, color="black", linewidth=0.8, linestyle=":")
ax.set(xscale="log", ylim=(0, 1.02), ylabel="share of accepted shots under the threshold")
ax.set_xlabel("depolarising error on each qubit of each CNOT")
ax.spines[["top", "right"]].set_visible(False)
ax.legend(frameon=False, loc="lower left")
experiment.table("The share under the threshold, by error rate", shares)
experiment.table(f"The error rate at which that share falls to {config.wanted_share:.0%}", needs)
experiment.figure(figure)
