"""What the check of optimality proves past the dynamic programs, from nothing but the jobs."""

from itertools import islice, product

import numpy as np

import twtq_pl as twtq
from twtq_pl.classical.check import check

from experiments.benchmarks.timing import in_new_process, timed
from experiments.harness import Experiment, data_file

FULL = {
    "instances": [
        "wt40",
        "wt100",
        "150 jobs",
        "40 jobs with release dates",
        "40 jobs in seconds",
        "50 jobs in seconds",
        "300 jobs",
        "geiger",
        "wtsds",
    ],
    "every": 1,
    "check_effort": 1,
}
SMALL = {"instances": ["wt40", "40 jobs with release dates"], "every": 12, "check_effort": 0.1}

FIFTHS = (0.2, 0.4, 0.6, 0.8, 1.0)


def numbers_in(name):
    return [int(word) for word in data_file(name).read_text().split()]


def or_library(size, costs):
    path = data_file(f"orlib/wt{size}.txt")
    for at, cost in enumerate(numbers_in(f"orlib/{costs}.txt")):
        yield twtq.read_instance(path, instance=at + 1, job_count=size), cost


def numbered_files(folder, name, **options):
    numbers = numbers_in(f"{folder}/optima.txt")
    for number, cost in zip(numbers[::2], numbers[1::2], strict=True):
        if (path := data_file(f"{folder}/{name.format(number)}")).exists():
            yield twtq.read_instance(path, **options), cost


def generated(size):
    """One instance of each of OR-Library's 25 classes."""
    for seed, (factor, spread) in enumerate(product(FIFTHS, FIFTHS)):
        yield twtq.random_instance(size, factor, spread, seed), None


def released(size):
    ranges = product((0.1, 0.25, 0.5, 0.75, 1), (0.05, 0.1, 0.25, 0.4, 0.6))
    for seed, (release, due) in enumerate(ranges):
        yield twtq.random_instance(size, due_date_range=due, seed=seed, release_range=release), None


def in_seconds(size):
    """Those 25 classes with jobs of up to 100 hours, timed to the second."""
    rng = np.random.default_rng(0)
    for jobs, _ in generated(size):
        hours = np.array([jobs.processing_times, jobs.due_dates], int)
        p, d = (3600 * hours - rng.integers(3600, size=hours.shape)).tolist()
        yield twtq.Instance(p, jobs.weights, d), None


SETS = {
    "wt40": lambda: or_library(40, "wtopt40"),
    "wt100": lambda: or_library(100, "wtbest100b"),
    "geiger": lambda: numbered_files("geiger", "wt_1000_{}.txt", columns="p,w,d"),
    "wtsds": lambda: numbered_files("wtsds", "wt_sds_{}.instance"),
    "150 jobs": lambda: generated(150),
    "40 jobs with release dates": lambda: released(40),
    "40 jobs in seconds": lambda: in_seconds(40),
    "50 jobs in seconds": lambda: in_seconds(50),
    "300 jobs": lambda: islice(generated(300), 3, 23, 2),
}
FROM_FILES = ("wt40", "wt100", "geiger", "wtsds")


def check_all(name, every, effort):
    """For each instance: the seconds, and the gap between the bound and the best cost found."""
    for seed in range(4):  # loads the kernels
        check(twtq.random_instance(30, 0.6, 0.2, seed).cost_function())
    runs = []
    for jobs, published in list(SETS[name]())[::every]:
        model = jobs.cost_function()
        known, seconds = timed(check, model, effort)
        lower, upper = map(model.in_units, known)
        assert published is None or lower <= published <= upper
        runs.append((seconds, (upper - lower) / (upper or 1)))
    return runs


def main():
    experiment, rows = Experiment(__file__, ["instances"]), []
    config = experiment.sizes(FULL, SMALL)
    for name in experiment.chosen("instances", config.instances):
        if name in FROM_FILES and not data_file(name):
            continue
        effort = config.check_effort * (6 if name == "300 jobs" else 1)
        runs, peak = in_new_process(check_all, name, config.every, effort)
        seconds, gaps = np.array(runs).T
        rows.append(
            {
                "instances": name,
                "proved": f"{np.sum(gaps == 0)} of {len(runs)}",
                "median gap (%)": 100 * np.median(gaps),
                "largest gap (%)": 100 * gaps.max(),
                "median (s)": np.median(seconds),
                "longest (s)": seconds.max(),
                "peak (GB)": peak,
            }
        )
    experiment.table("Proofs and bounds", rows)


if __name__ == "__main__":
    main()
