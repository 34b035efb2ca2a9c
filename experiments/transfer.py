"""Parameters that were tuned on 8 jobs and carried in standard units, beside tuning each instance.

Filters are judged on schedules that the tuner never saw, so that the limit is known at any size.
"""

import numpy as np
from scipy.special import expit

import twtq_pl as twtq

from harness import Experiment


def generated(jobs, first_seed, count):
    return {"generate": {"jobs": jobs, "seeds": {"from": first_seed, "to": first_seed + count - 1}}}


def carried_and_tuned(folder, config, circuit, sizes, **settings):
    """For each size, pairs of runs on unseen jobs: with carried parameters, and with their own."""
    training = {"instances": generated(8, 0, config.training), "task": "tune", **circuit}
    assert not twtq.run_study(training, folder / "training").failed
    carried = {"task": "simulate", "scale": "standard", "parameters_from": str(folder / "training")}
    study = {
        "instances": generated(sizes, 1000, config.unseen),
        "cases": [carried, {"task": "tune"}],
        "encoding": "binary",
        **circuit,
        **settings,
    }
    assert not twtq.run_study(study, folder / "unseen").failed
    runs = twtq.load_runs(folder / "unseen")
    pairs = list(zip(runs[::2], runs[1::2], strict=True))
    return {size: [pair for pair in pairs if len(pair[0].jobs.names) == size] for size in sizes}


def judged(run, costs):
    """A filter's acceptance on these sorted costs, and its share of the limit at that."""
    passing = np.cos(np.pi / 2 * expit(run.result.beta * (costs - run.result.alpha))) ** 2
    if not (accepted := passing.sum()) >= 1:
        return accepted / len(costs), np.nan
    limit = np.average(costs, weights=np.clip(accepted - np.arange(len(costs)), 0, 1))
    gain = costs.mean() - np.average(costs, weights=passing)
    return accepted / len(costs), gain / (costs.mean() - limit)


def spread(values):
    return "{:.3g} ({:.3g} to {:.3g})".format(*np.nanquantile(values, [0.5, 0, 1]))


def filter_rows(experiment):
    config, rng = experiment.config, np.random.default_rng(0)
    circuit, free = {"acceptance": config.acceptance}, {"device": "twtq.sampler", "check_effort": 0}
    folder = experiment.out / "transfer/filter"
    for size, pairs in carried_and_tuned(folder, config, circuit, config.jobs, **free).items():
        scores = []
        for pair in pairs:
            model = pair[0].jobs.to_instance().cost_function()
            orders = rng.random((config.schedules, size)).argsort(axis=1)
            costs = np.sort(model.all_in_units(model.of_each(orders)))
            scores.append([score for run in pair for score in judged(run, costs)])
        names = [f"{who} {what}" for who in ("carried", "own") for what in ("acceptance", "share")]
        given = pairs[0][0].settings
        row = {"jobs": size, "alpha": given.alpha, "beta": given.beta}
        yield row | dict(zip(names, map(spread, np.array(scores).T), strict=True))


def qaoa_rows(experiment):
    config, rng = experiment.config, np.random.default_rng(0)
    for mixer, (layers, sizes, device) in config.qaoa.items():
        folder, circuit = experiment.out / "transfer" / mixer, {"mixer": mixer, "layers": layers}
        free = {"device": device, "check_effort": 0}
        for size, pairs in carried_and_tuned(folder, config, circuit, sizes, **free).items():
            gains = []
            for pair in pairs:
                model = pair[0].jobs.to_instance().cost_function()
                orders = rng.random((config.schedules, size)).argsort(axis=1)
                costs = model.all_in_units(model.of_each(orders))
                gains.append(
                    [(costs.mean() - run.result.expected_cost) / costs.std() for run in pair]
                )
            carried, own = np.array(gains).T
            yield {
                **circuit,
                "jobs": size,
                "carried gain (sd)": spread(carried),
                "own gain (sd)": spread(own),
                "carried / own": spread(carried / own),
            }


if __name__ == "__main__":
    experiment = Experiment(__file__)
    experiment.table("The filter: median (least to most)", list(filter_rows(experiment)))
    experiment.table("QAOA: the fall in expected cost", list(qaoa_rows(experiment)))
