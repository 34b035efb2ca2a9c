"""Sending a sweep's extensions to its worker processes.

A worker may not share a file system with the main process. All functions, classes and variables of
the user's own modules therefore come from one pickle, which preserves identity between them. The
worker first runs the modules' text, but only for its effects on libraries, such as JAX's precision:
whatever the text defines is discarded. Only packages must be installed there.
"""

import os
import secrets
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib import import_module
from importlib.machinery import ModuleSpec
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import Any

import cloudpickle

from twtq_pl.common.choices import Extension
from twtq_pl.common.own_modules import own_files
from twtq_pl.common.source_files import SourceFile, source_of
from twtq_pl.errors import InputError
from twtq_pl.settings.models import CHOICES
from twtq_pl.studies.pickling import Pickler, Unpickler, references

_PROCESS = secrets.token_hex(8)
_OF_IMPORT = {"__builtins__", "__cached__", "__loader__", "__name__", "__path__", "__spec__"}
"""The variables of a module that belong to the import system."""


@dataclass(frozen=True)
class Shipment:
    """The extensions of one sweep."""

    sender: tuple[str, int]
    sweep: str
    files: dict[str, SourceFile]
    """The user's own modules that the extensions may import."""
    loaded: tuple[str, ...]
    """Those of them that the sender has imported."""
    pickled: bytes
    """The variables of each loaded module, and then the extensions."""

    def unpack(self) -> None:
        """Register these extensions in this process, unless they are already registered."""
        if self.sender == (_PROCESS, os.getpid()) or self.sweep == _importer.sweep:
            return
        _importer.serve(self.files)
        _forget_extensions()  # a Dask worker may have served another sweep
        namespaces = [vars(import_module(name)) for name in self.loaded]
        _forget_extensions()
        for namespace in namespaces:
            for name in namespace.keys() - _OF_IMPORT:
                del namespace[name]
        unpickler = Unpickler(BytesIO(self.pickled))
        for namespace in namespaces:
            namespace.update(unpickler.load())
        for extension in unpickler.load():
            if extension.file and extension.file.module not in (*self.files, "__main__"):
                _check_installed(extension)
            CHOICES[extension.setting].extensions[extension.name] = extension
        _importer.sweep = self.sweep


class _Importer:
    """Imports a sweep's modules on a worker from their text, in preference to any local file."""

    def __init__(self) -> None:
        self.files: dict[str, SourceFile] = {}
        self.modules_before: set[str] = set()
        self.path_before: list[str] = []
        self.sweep: str | None = None
        """The sweep whose extensions this process holds."""

    def serve(self, files: dict[str, SourceFile]) -> None:
        """Replace the modules of the last sweep, including any that it imported from disk."""
        from_disk = own_files(sys.modules.keys() - self.modules_before) if self.files else {}
        for name in (*self.files, *from_disk, *files):
            sys.modules.pop(name, None)
        sys.path[:] = self.path_before = self.path_before if self.files else [*sys.path]
        self.modules_before = {*sys.modules}
        self.files, self.sweep = files, None
        self.folder = TemporaryDirectory(prefix="twtq-", ignore_cleanup_errors=True)
        if self not in sys.meta_path:
            sys.meta_path.insert(0, self)

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if name not in self.files:
            return None
        return ModuleSpec(name, self, is_package=self.files[name].is_package)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        file = self.files[module.__name__]
        if file.is_package:
            module.__path__.append(str(Path(file.path).parent))
        copy = Path(self.folder.name, f"{file.module}.py")  # Numba's cache=True needs a real file
        copy.write_text(file.text, encoding="utf-8")
        file.run(module, str(copy))


_importer = _Importer()


def _forget_extensions() -> None:
    for choices in CHOICES.values():
        choices.extensions.clear()


def shipment_for(names: Iterable[tuple[str, str]]) -> Shipment | None:
    """Serialise the extensions with these (setting, name) pairs. Return None if there are none."""
    needed = {(setting, name): CHOICES[setting].extensions[name] for setting, name in names}
    if not needed:
        return None
    offered = dict(needed)
    if any(setting == "method" for setting, _ in needed):  # a method may use other extensions
        for setting in ("preparation", "normalisation", "mixer"):
            offered |= {(setting, name): one for name, one in CHOICES[setting].extensions.items()}
    known = [one.file for one in offered.values() if one.file]
    own = [name for name in own_files([*sys.modules]) if name in sys.modules]
    shared, reached = references(own), set[str]()

    def obstacle(value: object) -> str | None:
        """Return why the value cannot be pickled, or else note the modules that it needs."""
        pickler = Pickler(BytesIO(), shared)
        try:
            pickler.dump(value)
        except Exception as error:
            return f"{type(error).__name__}: {error}"
        reached.update(pickler.modules)
        return None

    with _by_value(own):
        extensions, variables = [], dict[str, dict[str, Any]]()
        for key, one in offered.items():
            if not (cause := obstacle(one)):
                extensions.append(one)
                reached.update([one.file.module] if one.file else [])
            elif key in needed:
                raise _refusal(f"the {one.setting} {one.name}", cause)
        while new := {*own} & (files := own_files(reached, known)).keys() - variables.keys():
            for module in new:
                namespace = vars(sys.modules[module])
                causes = {name: obstacle(namespace[name]) for name in namespace.keys() - _OF_IMPORT}
                variables[module] = _variables(namespace, causes)
        loaded = tuple(name for name in [*sys.modules] if name in variables)  # imported ones first
        pickler = Pickler(pickled := BytesIO(), shared)
        for part in (*(variables[name] for name in loaded), extensions):
            pickler.dump(part)
    sender = _PROCESS, os.getpid()
    return Shipment(sender, secrets.token_hex(8), files, loaded, pickled.getvalue())


def _variables(namespace: dict[str, Any], causes: dict[str, str | None]) -> dict[str, Any]:
    """Return the variables that can be sent. Reading any other on a worker raises an error."""
    module, lost = namespace["__name__"], {name: cause for name, cause in causes.items() if cause}

    def missing(name: str) -> None:
        raise _refusal(f"{module}.{name}", lost[name]) if name in lost else AttributeError(name)

    sent = {name: value for name, value in namespace.items() if causes.get(name, "") is None}
    return sent | {"__getattr__": missing} if lost else sent


def _refusal(what: str, cause: str) -> InputError:
    return InputError(
        f"{what} cannot be sent to a worker ({cause}); create that object inside the function "
        "that uses it, or use no workers"
    )


@contextmanager
def _by_value(modules: Iterable[str]) -> Iterator[None]:
    with ExitStack() as stack:
        for name in {*modules} - cloudpickle.cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        yield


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
