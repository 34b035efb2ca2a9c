"""What `SearchContext.run` adds to the time of a circuit, beside the built-in searches' own path.

Both sides send the very same circuits to the same device: a descent with a step filter at the best
cost so far, and with rounds that change from one circuit to the next. The built-in side calls what
adaptive and guided search call. The two take turns, and each figure is the median over the turns.
"""

from statistics import median
from time import perf_counter

import numpy as np

import twtq_pl as twtq
from twtq_pl.api.arguments import make_request
from twtq_pl.methods.context import SearchContext
from twtq_pl.methods.search import Search

from experiments.harness import Experiment

FULL = {
    "turns": 9,
    "cases": [
        {"device": "twtq.sampler", "jobs": 10, "preparation": "guided", "circuits": [2000, 4]},
        {"device": "twtq.sampler", "jobs": 40, "preparation": "guided", "circuits": [2000, 8]},
        {"device": "twtq.sampler", "jobs": 100, "preparation": "guided", "circuits": [2000, 16]},
        {"device": "twtq.spectrum", "jobs": 8, "circuits": [500, 50]},
        {"device": "lightning.qubit", "jobs": 4, "encoding": "binary", "circuits": [20, 3]},
    ],
}
"""`circuits` says how many are run, and the bound below which their rounds are drawn."""
SMALL = {
    "turns": 1,
    "cases": [{"device": "twtq.sampler", "jobs": 10, "preparation": "guided", "circuits": [50, 4]}],
}


def built_in(search, all_rounds, guided):
    spec, incumbent = search.spec, search.incumbent
    guide = spec.guide._replace(order=tuple(incumbent.order.tolist())) if guided else None
    for rounds in all_rounds:
        order = search.sample_cheaper(spec.stepped(incumbent.cost, guide), rounds, 1)
        if order is not None:
            incumbent.offer(order)
            guide = guide and guide._replace(order=tuple(order.tolist()))


def through_the_context(search, all_rounds, guided, read=False):
    context = SearchContext(search)
    for rounds in all_rounds:
        guide = {"guide": context.sequence} if guided else {}
        samples = context.run(normalisation="step", alpha=context.cost, amplify=rounds, **guide)
        if read:
            _ = samples[0].cost


def reading_each_sample(search, all_rounds, guided):
    through_the_context(search, all_rounds, guided, read=True)


def timed_descent(side, case, seed):
    """The microseconds for each circuit, and what the search found."""
    settings = {key: value for key, value in case.items() if key not in ("jobs", "circuits")}
    guided = settings.get("preparation") == "guided"
    all_rounds = np.random.default_rng(seed).integers(case["circuits"][1], size=case["circuits"][0])
    seconds = []

    def improve(search):
        began = perf_counter()
        side(search, all_rounds.tolist(), guided)
        seconds.append(perf_counter() - began)
        return "finished"

    values = settings | {"start": "random", "seed": seed, "time_limit": 1e6}
    request = make_request("solve", twtq.random_instance(case["jobs"], seed=seed), values)
    search = Search(request, improve, lambda one: one.plan_circuits(one.spec.stepped(0), 0))
    found = search.run()
    return 1e6 * seconds[0] / len(all_rounds), (found.oracle_calls, found.history.improvements)


def main():
    experiment = Experiment(__file__)
    config = experiment.sizes(FULL, SMALL)
    sides, rows = (built_in, through_the_context, reading_each_sample), []
    for case in config.cases:
        turns, same = [], True
        for seed in range(config.turns + 1):
            timed_descent(built_in, case, seed)  # fills the caches of these jobs for all sides
            times, found = zip(*(timed_descent(side, case, seed) for side in sides), strict=True)
            same &= len(set(found)) == 1
            turns.append(times)
        ours, theirs, reading = np.array(turns[1:]).T
        rows.append(
            {
                "device": case["device"],
                "jobs": case["jobs"],
                "same results": same,
                "built in (µs)": median(ours),
                "search.run, as a ratio": median(theirs / ours),
                "and reading each sample": median(reading / ours),
            }
        )
    experiment.table("The time of one circuit", rows)


if __name__ == "__main__":
    main()
