"""Executing runs on a Dask cluster. Runs and results are serialised, so no files are shared."""

from collections.abc import Callable, Generator, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any

from twtq_pl.common.credentials import scrubbed
from twtq_pl.errors import InputError
from twtq_pl.studies.executing import Outcome
from twtq_pl.studies.planned_run import PlannedRun

if TYPE_CHECKING:
    from distributed import Client, Future

_IN_FLIGHT = 1000
"""The maximum number of runs submitted to the scheduler at a time."""
_CONNECT_SECONDS = 10


def on_cluster(
    work: Callable[[PlannedRun], Outcome], to_do: Iterator[PlannedRun], address: str
) -> Generator[tuple[PlannedRun, Outcome | str], None, None]:
    """Call `work` on each run on the Dask cluster at `address`, and yield as `on_workers` does."""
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
                future = client.submit(work, planned, pure=False)
                waiting[future.key] = planned
                finished.add(future)

        submit(_IN_FLIGHT)
        for future in finished:
            yield waiting.pop(future.key), _outcome(future, client)
            future.release()
            submit(1)


def _outcome(future: "Future", client: "Client") -> Any:
    """Return the future's result, or an error message if Dask gave up after workers died."""
    try:
        return future.result()
    except Exception as error:
        if client.status != "running":
            raise InputError(
                "the connection to the Dask scheduler was lost; restart it and run the same "
                "command again; stored runs are kept"
            ) from None
        return f"the cluster failed with {type(error).__name__}: {error}"
