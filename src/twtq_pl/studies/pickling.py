"""Pickling a user's code by value, so that a worker gets its present state.

cloudpickle alone would give a module and its functions separate variables, copy the sentinels of
libraries, and leave cached and compiled functions to be imported by name.
"""

import dis
import pickle
import secrets
import sys
from collections.abc import Callable, Iterable
from functools import cached_property, lru_cache, partial
from importlib import import_module
from types import CodeType, FunctionType, ModuleType
from typing import IO, Any

import cloudpickle

from twtq_pl.common.annotations import signature_of

_CACHED_FUNCTION = type(lru_cache(len))
_Reference = tuple[str, str | None]
"""A module's name, and the name of one of its attributes or None for the module itself."""


def references(own: Iterable[str]) -> dict[int, _Reference]:
    """Return, by id, the objects for which a worker must use its own counterpart.

    They are the user's modules with their namespaces, and the sentinels of all other modules.
    """
    own, found = {*own}, dict[int, _Reference]()
    for name, module in sys.modules.copy().items():
        if name in own:
            found |= {id(module): (name, None), id(vars(module)): (name, "__dict__")}
        elif isinstance(module, ModuleType) and name not in ("__main__", "__mp_main__"):
            for key, value in vars(module).copy().items():
                if type(value) is object or type(value).__module__ == name == "dataclasses":
                    found.setdefault(id(value), (name, key))
    return found


class Pickler(cloudpickle.CloudPickler):  # type: ignore[misc]
    """A pickler that keeps `references`, and collects the names of the modules that it meets."""

    def __init__(self, file: IO[bytes], references: dict[int, _Reference]) -> None:
        super().__init__(file)
        self.references, self.modules = references, set[str]()

    def persistent_id(self, value: object) -> _Reference | None:
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
        elif isinstance(value, FunctionType | type):
            self.modules.add(str(value.__module__))
        elif isinstance(value, CodeType):
            steps = dis.get_instructions(value)
            self.modules.update(step.argval for step in steps if step.opname == "IMPORT_NAME")
        return self.references.get(id(value))

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, FunctionType):
            if id(value.__globals__) in self.references:
                self.globals_ref[id(value.__globals__)] = value.__globals__
            _quote_undefined_annotations(value)
        elif isinstance(value, _CACHED_FUNCTION) and not self._in_library(value):
            return _cached, (value.__wrapped__, value.cache_parameters())
        elif isinstance(value, cached_property):  # which holds a lock in Python 3.11
            return cached_property, (value.func,), {"attrname": value.attrname}
        elif hasattr(type(value), "_reduce_states"):  # Numba, which would start a separate pickle
            states = value._reduce_states()
            if "uuid" in states:  # or a worker would reuse what it compiled for another sweep
                states["uuid"] = secrets.token_hex(16)
            return partial(value._reduce_class()._rebuild, **states), ()
        return super().reducer_override(value)

    def _in_library(self, function: Any) -> bool:
        module = sys.modules.get(function.__module__)
        is_own = function.__module__ == "__main__" or id(module) in self.references
        return not is_own and getattr(module, function.__qualname__, None) is function


class Unpickler(pickle.Unpickler):
    def persistent_load(self, reference: _Reference) -> object:
        module, name = reference
        return getattr(import_module(module), name) if name else import_module(module)


def _cached(function: Callable[..., Any], parameters: Any) -> object:
    return lru_cache(**parameters)(function)


def _quote_undefined_annotations(function: FunctionType) -> None:
    """Make the annotations strings if they cannot be evaluated, as cloudpickle does in 3.14."""
    try:
        _ = function.__annotations__
    except NameError:
        function.__annotations__ = {
            name: getattr(one.annotation, "__forward_arg__", one.annotation)
            for name, one in signature_of(function).parameters.items()
            if one.annotation is not one.empty
        }
