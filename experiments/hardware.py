"""The neighbourhood's circuits on IBM's fake machines: QAOA, the filter, and error mitigation.

It runs configs/hardware.yaml on more instances and layers, beside the noiseless circuit.
"""

from pathlib import Path

import numpy as np
import yaml
from matplotlib.figure import Figure

import twtq_pl as twtq

from harness import Experiment, data_file

COLOURS = ("#E69F00", "#009E73", "#0072B2")
NOISELESS = {"device": "twtq.sampler", "device_options": {}}
FILTER = {"encoding": "neighbourhood", "oracle": "local", "normalisation": "linear"}


def on(backend):
    return {"device": "qiskit.remote", "device_options": {"backend": backend}}


def runs_of(study, name):
    folder = experiment.out / "hardware" / name
    assert not twtq.run_study(study, folder, workers=2).failed
    return twtq.load_runs(folder)


def qaoa_rows():
    study = yaml.safe_load(Path(__file__).parents[1].joinpath("configs/hardware.yaml").read_text())
    study |= {"shots": config.shots, "check_effort": 0, **config.overrides}
    study["instances"] = [{"generate": config.generated}] + [
        {"file": str(path), "job_count": jobs, "instance": config.numbers}
        for name, jobs in config.benchmarks.items()
        if (path := data_file(f"orlib/{name}"))
    ]
    train, noiseless = study.pop("train"), {**NOISELESS, "shots": config.noiseless_shots}
    del study["shot_budget"], study["layers"]
    study["cases"] = [
        {"name": "random bits", "gammas": [0], "deltas": [0], **noiseless},
        *(
            {"name": f"{name} {layers}", "layers": layers, "train": train, **device}
            for layers in config.layers
            for name, device in (("noiseless", noiseless), ("noisy", {}))
        ),
    ]
    groups = {}
    for run in runs_of(study, "qaoa"):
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

    for layers, colour in reversed([*zip(config.layers, COLOURS, strict=False)]):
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
    study = {"instances": {"generate": config.filter}, "method": "tuned", **FILTER}
    for run in runs_of({**study, **on("fake_fez"), "shots": config.filter_shots}, "filter"):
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
    circuits = {
        "filter": {**FILTER, "alpha": -1, "beta": 1.1},
        "QAOA": {
            **FILTER,
            "normalisation": "sigmoid",
            "mixer": "x",
            "gammas": [0.4, 0.8],
            "deltas": [-0.55, -0.25],
        },
    }
    for name, circuit in circuits.items():
        study = {
            "instances": {"generate": {"jobs": 5, "seeds": 100}},
            "task": "simulate",
            "scale": "standard",
            **circuit,
        }
        exact = runs_of(study, f"exact {name}")[0].result
        grid = {
            "mitigation": [["readout"], ["zne"], ["readout", "zne"]],
            "seed": config.mitigation_seeds,
        }
        runs = runs_of(
            {**study, **on("fake_manila"), "shots": config.filter_shots, "grid": grid},
            f"mitigated {name}",
        )
        estimates = {"raw": [run.result for run in runs]}
        for run in runs:
            estimates.setdefault(" and ".join(run.settings.mitigation), []).append(
                run.result.mitigated
            )
        for technique, results in estimates.items():
            errors = {
                metric: np.mean(
                    [abs(getattr(one, metric) - getattr(exact, metric)) for one in results]
                )
                for metric in ("acceptance", "expected_cost", "success_probability")
            }
            yield {"circuit": name, "mitigation": technique, **errors}


if __name__ == "__main__":
    experiment = Experiment(__file__)
    config = experiment.config
    experiment.table("The tuned linear filter on fake_fez", [*filter_rows()])
    experiment.table("The mean absolute error on fake_manila", [*mitigation_rows()])
    experiment.table("QAOA on a line", rows := [*qaoa_rows()])
    experiment.figure(figure_of(rows))
