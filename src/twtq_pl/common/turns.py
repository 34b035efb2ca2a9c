"""Taking turns with PennyLane and autograd, which keep what they record in global variables."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

_LOCK = threading.RLock()


@contextmanager
def one_thread_at_a_time() -> Iterator[None]:
    """Hold this while making operators or gradients, or else they land in another thread's tape."""
    with _LOCK:
        yield
