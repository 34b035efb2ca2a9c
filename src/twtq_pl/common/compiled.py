"""The one way that this package compiles a loop."""

import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib import import_module
from pathlib import Path
from shutil import disk_usage
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_IMPORT = re.compile(r"^from twtq_pl\b([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_PACKAGE = Path(__file__).parents[1]
_DISK_SPACE_FOR_CACHE = 20 * 2**20


def compiled(function: Function) -> Function:
    """Compile on first use, keep the machine code on disk, and let threads run it side by side."""
    return _cached_kernel(function)


def compiled_from_parts(function: Function) -> Function:
    """Like `compiled`, for a kernel that is made of `kernel_part`s."""
    return _cached_kernel(function, **_without_runtime())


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


def _cached_kernel(function: Function, **options: bool) -> Function:
    # Numba renews a cached kernel when its own file changes, but not when a file that it imports
    # does. It names the cache after the function, so the name carries a hash of those files.
    function.__qualname__ += f"_{_hash_of_sources(Path(function.__code__.co_filename))}"
    try:
        dispatcher = numba.njit(cache=True, nogil=True, **options)(function)
        if numba.config.DISABLE_JIT:
            return cast(Function, dispatcher)
        if _can_save_in(dispatcher.stats.cache_path):
            _replace_damaged_files(getattr(dispatcher, "_cache", None))
            return cast(Function, dispatcher)
    except RuntimeError:  # nowhere to write the cache, as in a read-only container
        pass
    return cast(Function, numba.njit(nogil=True, **options)(function))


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


def inlined(function: Function) -> Function:
    """Compile a small function as a part of each kernel that calls it."""
    return cast(Function, numba.njit(inline="always")(function))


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
