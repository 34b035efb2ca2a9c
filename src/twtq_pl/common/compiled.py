"""The one way that this package compiles a loop."""

import tempfile
from collections.abc import Callable
from functools import cache
from hashlib import sha256
from importlib import import_module
from pathlib import Path
from shutil import disk_usage
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_SHARED_SOURCES = ("problem/objectives.py", "problem/kernel_model.py", "classical/bounds/nodes.py")
"""The files whose functions or constants are compiled into kernels of other files."""
_ROOM_FOR_THE_CACHE = 20 * 2**20


def compiled(function: Function) -> Function:
    """Compile on first use, keep the machine code on disk, and let threads run it side by side."""
    return _cached_kernel(function, _hash_of_shared_sources())


def compiled_from_parts(function: Function) -> Function:
    """Like `compiled`, for a kernel made of the `kernel_part`s in the files of its folder."""
    folder = Path(function.__code__.co_filename).parent
    sources = b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))
    version = _hash_of_shared_sources() + sha256(sources).hexdigest()[:8]
    return _cached_kernel(function, version, **_without_runtime())


def kernel_part(function: Function) -> Function:
    """Let a `compiled_from_parts` kernel inline this function, which must allocate no array.

    Without its runtime, Numba counts no references to the arrays that the parts pass around.
    Python can still call the function.
    """
    return cast(Function, register_jitable(forceinline=True, **_without_runtime())(function))


def _without_runtime() -> dict[str, bool]:
    """Numba's private option to count no references, if it has it. It only saves time."""
    options = getattr(import_module("numba.core.cpu"), "CPUTargetOptions", None)
    return {"_nrt": False} if hasattr(options, "_nrt") else {}


def _cached_kernel(function: Function, version: str, **options: bool) -> Function:
    # Numba renews a cached kernel when its own file changes, but not when a file that it inlines
    # does. It names the cache after the function, so the name carries a hash of those files.
    function.__qualname__ += f"_{version}"
    try:
        dispatcher = numba.njit(cache=True, nogil=True, **options)(function)
        if numba.config.DISABLE_JIT or _has_room(dispatcher.stats.cache_path):
            return cast(Function, dispatcher)
    except RuntimeError:  # nowhere to write the cache, as in a read-only container
        pass
    return cast(Function, numba.njit(nogil=True, **options)(function))


def inlined(function: Function) -> Function:
    """Compile a small function as a part of each kernel that calls it."""
    return cast(Function, numba.njit(inline="always")(function))


@cache
def _hash_of_shared_sources() -> str:
    package = Path(__file__).parents[1]
    sources = b"".join((package / name).read_bytes() for name in _SHARED_SOURCES)
    return sha256(sources).hexdigest()[:8]


@cache
def _has_room(folder: str) -> bool:
    """Whether kernels can be saved there. Numba would let a failure to save end the run."""
    try:
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:  # a quota shows only so
            written = probe.write(bytes(2**20))
        return written == 2**20 and disk_usage(folder).free > _ROOM_FOR_THE_CACHE
    except OSError:
        return False
