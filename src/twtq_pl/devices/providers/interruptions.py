"""Keeping Ctrl-C and an SDK's warnings from getting lost, or in the way, during a submission."""

import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def first_ctrl_c_delayed() -> Iterator[None]:
    """Put off the first Ctrl-C until the context ends. A second one interrupts at once."""
    usual, pressed = signal.getsignal(signal.SIGINT), False
    if not callable(usual) or threading.current_thread() is not threading.main_thread():
        yield
        return

    def delay(*_: object) -> None:
        nonlocal pressed
        pressed = True
        signal.signal(signal.SIGINT, usual)

    signal.signal(signal.SIGINT, delay)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if pressed:
            signal.raise_signal(signal.SIGINT)


@contextmanager
def warnings_sent_to(receive: Callable[[str], None]) -> Iterator[None]:
    """Hand each `UserWarning` to `receive` the moment it is raised, and silence all others.

    The moment matters: IBM's warning of a usage limit explains a wait that would never end.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", UserWarning)
        warnings.filterwarnings("ignore", message=".*deprecat")
        warnings.showwarning = lambda message, *_, **__: receive(str(message))
        yield
