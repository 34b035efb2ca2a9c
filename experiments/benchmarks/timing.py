"""What the benchmarks share: measuring time and memory."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from time import perf_counter

RULES = ("EDD", "WSPT", "WMDD", "ATC")


def timed(function, *arguments, **keywords):
    """The result and the seconds."""
    began = perf_counter()
    return function(*arguments, **keywords), perf_counter() - began


def median_seconds(repeats, function, *arguments):
    """After one call to warm up."""
    function(*arguments)
    return median(timed(function, *arguments)[1] for _ in range(repeats))


def in_new_process(function, *arguments):
    """The result, and the peak memory in GB of a process that did nothing else (Linux only)."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def _with_peak(function, *arguments):
    result = function(*arguments)
    kilobytes = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return result, int(kilobytes) * 1024 / 1e9


def whole_numbers(jobs):
    return ([int(v) for v in c] for c in (jobs.processing_times, jobs.weights, jobs.due_dates))
