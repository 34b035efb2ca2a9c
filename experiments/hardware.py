"""The neighbourhood's circuits on IBM's fake machines: QAOA, the filter, and error mitigation."""

import numpy as np
from matplotlib.figure import Figure

import twtq_pl as twtq

from experiments.harness import Experiment, data_file, grouped

COLOURS = ("#E69F00", "#009E73", "#0072B2")
CIRCUIT = (
    "encoding",
    "oracle",
    "scale",
    "normalisation",
    "alpha",
    "beta",
    "mixer",
    "gammas",
    "deltas",
)
METRICS = ("acceptance", "expected_cost", "success_probability")
NUMBERS = [11, 31, 61, 71, 91, 111]
"""The instances of each benchmark. Number 51 of wt100 has a constant cost, and so no ratio."""


def qaoa_rows():
    instances = [{"generate": {"jobs": 20, "seeds": {"from": 100, "to": 105}}}] + [
        {"file": str(path), "job_count": jobs, "instance": NUMBERS}
        for jobs in (40, 100)
        if (path := data_file(f"orlib/wt{jobs}.txt"))
    ]
    small, groups = {"instances": {"generate": {"jobs": 5, "seeds": 100}}}, {}
    for run in twtq.load_runs(
        experiment.sweep("experiments/line_qaoa", small, {"instances": instances})
    ):
        groups.setdefault((len(run.jobs.names), run.case), []).append(run.result)
    for (jobs, case), results in sorted(groups.items()):
        ratios = [one.neighbourhood.approximation_ratio for one in results]
        beat = [one.neighbourhood.cheaper_than_guide for one in results]
        circuits = [one.submissions[0].compiled_circuit for one in results if one.submissions]
        yield {
            "jobs": jobs,
            "case": case,
            **{"ratio": np.mean(ratios), "least": min(ratios), "most": max(ratios)},
            **{"beat the guide": np.mean(beat), "least beat": min(beat), "most beat": max(beat)},
            "most CZ": max((text.count("cz $") for text in circuits), default=None),
        }


def figure_of(rows):
    figure = Figure((7.4, 4.2), layout="constrained")
    ax = figure.subplots()

    def draw(case, **style):
        own = [row for row in rows if row["case"] == case]
        ax.plot([row["jobs"] for row in own], [row["ratio"] for row in own], **style)

    for layers, colour in reversed([*zip((1, 2, 4), COLOURS, strict=True)]):
        name = f"{layers} layer{'s' * (layers > 1)}"
        draw(
            f"noiseless {layers}",
            color=colour,
            ls="--",
            marker="o",
            mfc="white",
            label=f"{name}, noiseless",
        )
        draw(f"noisy {layers}", color=colour, marker="o", label=f"{name}, fake_fez")
    draw("random bits", color="black", ls=":", label="random bits")
    ax.set(xlabel="jobs (qubits + 1)", ylabel="mean approximation ratio", ylim=(-0.05, 1))
    ax.set_xticks(sorted({row["jobs"] for row in rows}))
    ax.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right upper", fontsize="small")
    return figure


def filter_rows():
    small = {"instances.generate": {"jobs": 4, "seeds": 100}}
    for run in twtq.load_runs(experiment.sweep("experiments/line_filter", small)):
        result = run.result
        sd, mean = result.standard_beta / result.beta, result.neighbourhood.mean_cost
        yield {
            "instance": run.instance,
            "CZ": result.submissions[0].compiled_circuit.count("cz $"),
            "beta per sd": result.standard_beta,
            "acceptance": result.acceptance,
            "sd below the mean": (mean - result.expected_cost) / sd,
            "without noise": (mean - result.tuning.after.expected_cost) / sd,
        }


def mitigation_rows():
    folder, errors = experiment.sweep("experiments/mitigation", small={"grid.seed": [0]}), []
    for run in twtq.load_runs(folder):
        circuit = {
            key: value for key in CIRCUIT if (value := getattr(run.settings, key)) is not None
        }
        exact = twtq.simulate(run.jobs.to_instance(), **circuit)
        techniques = " and ".join(run.settings.mitigation)
        for name, found in ("none", run.result), (techniques, run.result.mitigated):
            error = {key: abs(getattr(found, key) - getattr(exact, key)) for key in METRICS}
            errors.append({"circuit": run.case, "mitigation": name, **error})
    for own in grouped(errors, "circuit", "mitigation").values():
        yield own[0] | {key: np.mean([row[key] for row in own]) for key in METRICS}


if __name__ == "__main__":
    experiment = Experiment(__file__)
    experiment.table("The tuned linear filter on fake_fez", [*filter_rows()])
    experiment.table("The mean absolute error on fake_manila", [*mitigation_rows()])
    experiment.table("QAOA on a line", rows := [*qaoa_rows()])
    experiment.figure(figure_of(rows))
