"""Sending a sweep's extensions to its worker processes.

A worker may not share a file system with the main process. A user's file is therefore sent as text,
and a function from a script or notebook is pickled by value. Only packages must be installed there.
"""

import os
import secrets
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from types import ModuleType
from typing import NamedTuple

import cloudpickle

from twtq_pl.common.choices import Extension
from twtq_pl.common.source_files import SourceFile, source_of
from twtq_pl.errors import InputError
from twtq_pl.settings.models import CHOICES

_PROCESS = secrets.token_hex(8)


class _Packed(NamedTuple):
    """One extension, serialised for a worker."""

    file: SourceFile | None
    """The file to run first, or None if the function is pickled by value or is in a package."""
    pickled: bytes
    variables: dict[str, bytes]
    """The current values of the file's variables, which the user may have changed after import."""


@dataclass(frozen=True)
class Shipment:
    """The extensions of one sweep."""

    sender: tuple[str, int]
    sweep: str
    packed: tuple[_Packed, ...]

    def unpack(self) -> None:
        """Register these extensions in this process, unless they are already registered."""
        global _unpacked
        if self.sender == (_PROCESS, os.getpid()) or self.sweep == _unpacked:
            return
        _unpacked = None
        for choices in CHOICES.values():
            choices.extensions.clear()  # a Dask worker may have served another sweep
        for file in dict.fromkeys(one.file for one in self.packed if one.file):
            file.run()
        for one in self.packed:
            if one.file:
                variables = {name: cloudpickle.loads(held) for name, held in one.variables.items()}
                vars(sys.modules[one.file.module]).update(variables)
            extension: Extension = cloudpickle.loads(one.pickled)
            if extension.file and _in_package(extension.file):
                _check_installed(extension)
            CHOICES[extension.setting].extensions[extension.name] = extension
        _unpacked = self.sweep


_unpacked: str | None = None
"""The sweep whose extensions this process holds, if it is a worker."""


def shipment_for(names: Iterable[tuple[str, str]]) -> Shipment | None:
    """Serialise the extensions with these (setting, name) pairs. Return None if there are none."""
    needed = {(setting, name): CHOICES[setting].extensions[name] for setting, name in names}
    if not needed:
        return None
    packed = [_packed(extension) for extension in needed.values()]
    if any(setting == "method" for setting, _ in needed):  # a method may use other extensions
        for setting in ("preparation", "normalisation", "mixer"):
            for name, extension in CHOICES[setting].extensions.items():
                if (setting, name) not in needed:
                    with suppress(InputError):
                        packed.append(_packed(extension))
    return Shipment((_PROCESS, os.getpid()), secrets.token_hex(8), tuple(packed))


def _packed(extension: Extension) -> _Packed:
    file = extension.file
    try:
        pickled = cloudpickle.dumps(extension)
    except Exception as error:
        raise InputError(
            f"the {extension.setting} {extension.name} cannot be sent to a worker "
            f"({type(error).__name__}: {error}); define it in a file of its own and import that, "
            "or use no workers"
        ) from None
    if not file or file.module == "__main__" or file.module not in sys.modules or _in_package(file):
        return _Packed(None, pickled, {})
    variables = {}
    for name, value in vars(sys.modules[file.module]).items():
        if not (name.startswith("__") or callable(value) or isinstance(value, ModuleType)):
            with suppress(Exception):  # such as an open file, which the worker opens for itself
                variables[name] = cloudpickle.dumps(value)
    return _Packed(file, pickled, variables)


def _in_package(file: SourceFile) -> bool:
    return "." in file.module or file.path.endswith("__init__.py")


def _check_installed(extension: Extension) -> None:
    """Raise an error if the worker's copy of a package differs from the code in the run's id."""
    assert extension.file
    module = sys.modules.get(extension.file.module)
    installed = module and source_of(vars(module), module.__file__ or "")
    if installed and installed.text != extension.file.text:
        raise InputError(
            f"this worker has another version of {extension.file.module}, which defines the "
            f"{extension.setting} {extension.name}; install the same one, and restart the worker"
        )
