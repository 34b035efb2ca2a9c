"""A sigmoid trained on other instances, beside a trained step, separate tunings and a search.

It runs configs/training.yaml, with two more cases that it derives from the training instances.
"""

from itertools import groupby

import numpy as np
import yaml

import twtq_pl as twtq

from experiments.harness import CONFIGS, Experiment

SMALL = {
    "instances": {"generate": {"jobs": 6, "seeds": {"from": 100, "to": 102}}},
    "cases": [
        {
            "name": "trained",
            "jobs": 6,
            "task": "simulate",
            "amplify": 3,
            "train": {
                "instances": {"generate": {"jobs": 6, "seeds": {"from": 0, "to": 3}}},
                "loss": "calls",
            },
        },
        {"name": "adaptive", "start": "random"},
    ],
}
ROUNDS = np.unique(np.append(np.arange(65), np.geomspace(64, 4096, 25).astype(int)))


def instances_of(training):
    recipe = training["instances"]["generate"]
    seeds = range(recipe["seeds"]["from"], recipe["seeds"]["to"] + 1)
    return [twtq.random_instance(recipe["jobs"], seed=seed) for seed in seeds]


def best_step(instances):
    """The step's threshold and rounds of least mean log calls on these instances, by a scan."""
    spectra = []
    for jobs in instances:
        costs, counts = twtq.count_schedules(jobs)
        at_mean, above = (twtq.simulate(jobs, alpha, 1, scale="standard").alpha for alpha in (0, 1))
        spectra.append(((costs - at_mean) / (above - at_mean), counts / counts.sum()))
    # Any lower threshold rejects an optimum, and so has an infinite loss.
    alphas = max(costs[0] for costs, _ in spectra) + np.linspace(1e-9, 1, 1001)
    calls, loss = 2 * ROUNDS[:, None] + 1, 0
    for costs, fractions in spectra:
        passing = fractions.cumsum()[costs.searchsorted(alphas) - 1].clip(max=1)
        success = np.sin(calls * np.arcsin(np.sqrt(passing))) ** 2 * fractions[0] / passing
        loss = loss + np.log(calls / success)
    rounds, alpha = np.unravel_index(loss.argmin(), loss.shape)
    return {"alpha": float(alphas[alpha]), "amplify": int(ROUNDS[rounds])}


def rivals(case, folder):
    """The cases of the best step and of the median of separate tunings, on the same instances."""
    tuning = {"instances": case["train"]["instances"], "task": "tune", "amplify": case["amplify"]}
    assert not twtq.run_study(tuning, folder).failed
    shared = {"jobs": case["jobs"], "task": "simulate", "scale": "standard"}
    step = {"normalisation": "step", **best_step(instances_of(case["train"]))}
    yield {"name": "best step", **shared, **step}
    yield {"name": "median", **shared, "amplify": case["amplify"], "parameters_from": str(folder)}


def expected_calls(row):
    if row["case"] == "adaptive":  # the calls that its one run took
        return row["oracle_calls_to_optimum"] if row["reached"] else np.inf
    success = row["success_probability"]
    return row["calls_per_shot"] / success if success else np.inf


def summary(calls):
    median, p90 = np.quantile(calls, [0.5, 0.9], method="inverted_cdf")
    return {"median": median, "90th percentile": p90, "never": int(np.isinf(calls).sum())}


if __name__ == "__main__":
    experiment = Experiment(__file__)
    folder = experiment.out / "training"
    study = yaml.safe_load((CONFIGS / "training.yaml").read_text("utf-8"))
    study |= SMALL if experiment.small else {}
    trained = [case for case in study["cases"] if "train" in case]
    study["cases"] += [one for case in trained for one in rivals(case, folder / str(case["jobs"]))]
    assert not twtq.run_study(study, folder / "unseen").failed
    rows = sorted(twtq.load_rows(folder / "unseen"), key=lambda row: (row["jobs"], row["case"]))
    table = []
    for (jobs, case), group in groupby(rows, lambda row: (row["jobs"], row["case"])):
        group = list(group)
        given = {key: group[0][key] for key in ("alpha_given", "beta_given", "amplify")}
        table.append(
            {"jobs": jobs, "case": case, **given, **summary([*map(expected_calls, group)])}
        )
        if case == "trained":
            guesses = summary([1 / row["guess_chance"] for row in group])
            table.append({"jobs": jobs, "case": "guessing", **dict.fromkeys(given), **guesses})
    experiment.table("Expected calls to the optimum on unseen instances", table)
