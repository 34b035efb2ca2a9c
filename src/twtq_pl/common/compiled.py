"""The one way that this package compiles a loop.

Importing Numba and compiling take seconds, so both wait until a kernel is first called. The kernels
of a small instance run as plain Python instead, with the same results.
"""

import logging
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache, update_wrapper
from hashlib import sha256
from importlib import import_module
from pathlib import Path
from shutil import disk_usage
from threading import RLock
from time import perf_counter
from types import SimpleNamespace
from typing import Any, ClassVar, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

_IMPORT = re.compile(r"^from twtq_pl\b([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_PACKAGE = Path(__file__).parents[1]
_DISK_SPACE_FOR_CACHE = 20 * 2**20
_SMALL_JOBS = 5
_SECONDS_TO_BEGIN_AS_PYTHON, _SECONDS_AS_PYTHON = 0.5, 3
"""A process that has run kernels as Python for this long compiles them: from its next run on, or
at once."""

_is_small = ContextVar("is_small", default=False)
_unregistered_parts: list[tuple[Callable[..., Any], bool]] = []
_lock = RLock()


def compiled(function: Function) -> Function:
    """Make a kernel for Python to call. Its machine code is kept on disk, and releases the GIL."""
    return cast(Function, Kernel(function))


def always_compiled(function: Function) -> Function:
    """Like `compiled`, for a kernel that as Python would be slow at any size or round otherwise."""
    return cast(Function, Kernel(function, runs_as_python=False))


def inlined(function: Function) -> Function:
    """Let kernels call this function, which is compiled as a part of each."""
    _unregistered_parts.append((function, True))
    return function


def compiled_from_parts(function: Function) -> Function:
    """Like `compiled`, for a kernel that is made of `kernel_part`s."""
    return cast(Function, Kernel(function, allocates=False))


def kernel_part(function: Function) -> Function:
    """Like `inlined`, for a function that allocates no array.

    Without its runtime, Numba counts no references to the arrays that the parts pass around.
    """
    _unregistered_parts.append((function, False))
    return function


@contextmanager
def python_if_small(jobs: int) -> Iterator[None]:
    """Run the kernels that are not yet compiled as Python, if there are only a few jobs."""
    token = _is_small.set(jobs <= _SMALL_JOBS and Kernel.seconds < _SECONDS_TO_BEGIN_AS_PYTHON)
    try:
        yield
    finally:
        _is_small.reset(token)


def prefers_python() -> bool:
    """Whether kernels may run as Python now. Unlike Numba, NumPy does not widen small integers."""
    return _is_small.get() and Kernel.seconds < _SECONDS_AS_PYTHON


class Kernel:
    """A function that is compiled, or loaded from Numba's cache, when it is first needed."""

    seconds: ClassVar[float] = 0
    """The time for which this process has run kernels as Python."""

    def __init__(
        self, function: Callable[..., Any], runs_as_python: bool = True, allocates: bool = True
    ) -> None:
        update_wrapper(self, function)
        self._function, self._runs_as_python, self._allocates = function, runs_as_python, allocates
        self.dispatcher: Any = None

    def __call__(self, *arguments: Any) -> Any:
        if self.dispatcher is None:
            if self._runs_as_python and prefers_python():
                return self._as_python(arguments)
            with _lock:
                self.dispatcher = self.dispatcher or _dispatcher_of(self._function, self._allocates)
        return self.dispatcher(*arguments)

    def _as_python(self, arguments: tuple[Any, ...]) -> Any:
        began = perf_counter()
        # The random number generators overflow on purpose.
        with np.errstate(all="ignore"), ExitStack() as stack:
            result = self._function(*(_with_attributes(one, stack) for one in arguments))
        Kernel.seconds += perf_counter() - began
        return result


def _with_attributes(value: Any, stack: ExitStack) -> Any:
    """Replace each array of records by a list of objects, and copy them back when `stack` closes.

    Kernels read a record's fields as attributes, which NumPy's own records do very slowly.
    """
    if hasattr(value, "_make"):  # a named tuple
        return value._make(_with_attributes(one, stack) for one in value)
    if not (isinstance(value, np.ndarray) and (names := value.dtype.names)):
        return value
    rows = [SimpleNamespace(**{name: row[name] for name in names}) for row in value]
    stack.callback(lambda: value.__setitem__(..., [tuple(vars(row).values()) for row in rows]))
    return rows


def _without_runtime() -> dict[str, bool]:
    """Numba's private option to count no references, if it has it. It only saves time."""
    options = getattr(import_module("numba.core.cpu"), "CPUTargetOptions", None)
    return {"_nrt": False} if hasattr(options, "_nrt") else {}


def _dispatcher_of(function: Callable[..., Any], allocates: bool) -> Any:
    import numba
    from numba.extending import register_jitable

    def options_for(allocates: bool) -> dict[str, bool]:
        return {"no_cfunc_wrapper": True} | ({} if allocates else _without_runtime())

    _announce_compiling()
    while _unregistered_parts:
        part, part_allocates = _unregistered_parts.pop()
        register_jitable(forceinline=True, **options_for(part_allocates))(part)
    options = options_for(allocates)
    # Numba renews a cached kernel when its own file changes, but not when a file that it imports
    # does. It names the cache after the function, so the name carries a hash of those files.
    function.__qualname__ += f"_{_hash_of_sources(Path(function.__code__.co_filename))}"
    try:
        dispatcher = numba.njit(cache=True, nogil=True, **options)(function)
        if numba.config.DISABLE_JIT:
            return dispatcher
        if _can_save_in(dispatcher.stats.cache_path):
            _replace_damaged_files(getattr(dispatcher, "_cache", None))
            return dispatcher
    except RuntimeError:  # nowhere to write the cache, as in a read-only container
        pass
    return numba.njit(nogil=True, **options)(function)


def _replace_damaged_files(disk_cache: Any) -> None:
    """Make Numba's private cache compile again if a file is unreadable, as after a power cut."""
    try:
        load, save, clear = disk_cache.load_overload, disk_cache.save_overload, disk_cache.flush
    except AttributeError:
        return

    def load_if_intact(*arguments: object) -> object:
        with suppress(Exception):  # unpickling a damaged file can raise anything
            return load(*arguments)
        return None

    def save_over_damage(*arguments: object) -> None:
        try:
            save(*arguments)
        except Exception:  # saving reads the index first
            with suppress(OSError):
                clear()
                save(*arguments)

    disk_cache.load_overload, disk_cache.save_overload = load_if_intact, save_over_damage


@cache
def _announce_compiling() -> None:
    """Log one message when Numba first compiles a kernel, as opposed to loading it."""
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc, unused-ignore]
        said = False

        def on_start(self, started: Any) -> None:
            if not self.said and started.data["dispatcher"].__module__.startswith("twtq_pl."):
                self.said = True
                logging.getLogger("twtq_pl.compiling").info(
                    "compiling kernels, which takes some seconds; later runs load them from disk"
                )

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Announcer())


@cache
def _hash_of_sources(path: Path) -> str:
    """Return a hash of this file and of all that it imports from the package, directly or not."""
    found, pending = set[Path](), [path]
    while pending:
        if (source := pending.pop()) not in found and source.is_file():
            found.add(source)
            for module, names in _IMPORT.findall(source.read_text(encoding="utf-8")):
                imported = _PACKAGE.joinpath(*module.split("."))
                submodules = (imported / f"{name}.py" for name in re.findall(r"\w+", names))
                pending += [imported.with_suffix(".py"), *submodules]
    return sha256(b"".join(source.read_bytes() for source in sorted(found))).hexdigest()[:8]


@cache
def _can_save_in(folder: str) -> bool:
    """Whether kernels can be saved there. Numba would let a failure to save end the run."""
    try:
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:  # a quota shows only so
            written = probe.write(bytes(2**20))
        return written == 2**20 and disk_usage(folder).free > _DISK_SPACE_FOR_CACHE
    except OSError:
        return False
