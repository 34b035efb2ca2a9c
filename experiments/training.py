"""A sigmoid trained on other instances, beside a trained step, separate tunings and a search.

It runs configs/training.yaml, with two more cases that it derives from the training instances.
"""

from itertools import groupby
from pathlib import Path

import numpy as np
import yaml

import twtq_pl as twtq

from harness import Experiment, timed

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


def seconds(case):
    """The times to train, and to tune each instance, on instances that nothing has counted yet."""
    size, amplify, count = case["jobs"], case["amplify"], len(instances_of(case["train"]))
    twtq.train([twtq.random_instance(size, seed=999)], loss="calls", amplify=amplify)  # to warm up
    instances = [twtq.random_instance(size, seed=1000 + seed) for seed in range(count)]
    # A different memory limit keeps the two from sharing their counts.
    _, training = timed(twtq.train, instances, loss="calls", amplify=amplify, seed=0)
    _, tuning = timed(
        lambda: [twtq.tune(jobs, amplify=amplify, seed=0, memory_limit=3.9) for jobs in instances]
    )
    return {
        "jobs": size,
        "training (s)": training,
        "tuning each (s)": tuning,
        "ratio": training / tuning,
    }


if __name__ == "__main__":
    experiment = Experiment(__file__)
    folder = experiment.out / "training"
    study = yaml.safe_load(Path(__file__).parents[1].joinpath("configs/training.yaml").read_text())
    study |= experiment.config.overrides
    trained = [case for case in study["cases"] if "train" in case]
    experiment.table("The time to train", [seconds(trained[0])])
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
