"""Carrying out runs on a Dask cluster. Runs and results travel by value, so no file is shared."""

from collections.abc import Generator, Iterator
from itertools import islice
from typing import TYPE_CHECKING

from twtq_pl.common.credentials import scrubbed
from twtq_pl.errors import InputError
from twtq_pl.studies.planned_run import PlannedRun, execute, record
from twtq_pl.studies.records import Run

if TYPE_CHECKING:
    from distributed import Client, Future

_IN_FLIGHT = 1000
"""The most runs that the scheduler holds at a time."""
_CONNECT_SECONDS = 10


def on_cluster(to_do: Iterator[PlannedRun], address: str) -> Generator[Run, None, None]:
    """Carry out the runs on the cluster at `address`, and yield each as it ends."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError(
            'a scheduler needs Dask; run pip install ".[dask]" in the twtq_pl checkout'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError):
        raise InputError(
            f"no Dask scheduler answers at {scrubbed(address, {})!r}; start dask scheduler, and "
            "pass the address that it prints"
        ) from None
    with client:
        waiting: dict[str, PlannedRun] = {}
        finished = as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for planned in islice(to_do, count):
                future = client.submit(execute, planned, pure=False)
                waiting[future.key] = planned
                finished.add(future)

        submit(_IN_FLIGHT)
        for future in finished:
            yield _outcome(future, waiting.pop(future.key), client)
            future.release()
            submit(1)


def _outcome(future: "Future", planned: PlannedRun, client: "Client") -> Run:
    """The run's record, or a failed one if Dask gave up after several workers died on it."""
    try:
        run: Run = future.result()
    except Exception as error:
        if client.status != "running":
            raise InputError(
                "the Dask scheduler went away; start it again and run the same command, which "
                "keeps what is already stored"
            ) from None
        return record(planned, None, f"the cluster failed with {type(error).__name__}: {error}")
    return run
