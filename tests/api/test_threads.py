import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import twtq_pl as twtq

CALLS = [
    {"method": method, "seed": seed, **more}
    for seed in range(3)
    for method, more in (
        ("tuned", {"steps": 4}),
        ("qaoa", {"steps": 4, "layers": 1}),
        ("adaptive", {"start": "random"}),
        ("tuned", {"steps": 4, "device": "twtq.sampler", "device_options": {"draws": 2000}}),
    )
]


@pytest.mark.slow
def test_threads_get_the_results_of_one_thread():
    def solved(settings):
        result = twtq.solve(twtq.random_instance(4, seed=settings["seed"]), **settings)
        return result.sequence, result.acceptance, result.oracle_calls

    alone, interval = [*map(solved, CALLS)], sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert [*pool.map(solved, CALLS)] == alone
    finally:
        sys.setswitchinterval(interval)
