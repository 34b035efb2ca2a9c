"""A user's Python code: running a file as a module, keeping its source, and hashing it."""

import ast
import inspect
import linecache
import sys
from collections.abc import Callable, Iterable, Mapping
from hashlib import sha256
from pathlib import Path
from textwrap import dedent
from tokenize import open as open_source
from types import CodeType, ModuleType
from typing import Any, NamedTuple

from twtq_pl.errors import users_code

_SOURCE_KEY = "__twtq_source__"


class SourceFile(NamedTuple):
    """A module's file, with its text at the time when it was run."""

    module: str
    path: str
    text: str

    @property
    def is_package(self) -> bool:
        return Path(self.path).name == "__init__.py"

    def run(self, module: ModuleType | None = None, filename: str | None = None) -> None:
        """Execute the source as a module, which may import from its own folder as a script can.

        The file need not exist on this machine. Byte code is not cached, because the cache could
        miss an edit made just after a run. By default the module is new, and the code's filename
        is `path`.
        """
        module = sys.modules[self.module] = module or ModuleType(self.module)
        vars(module).update({"__file__": self.path, _SOURCE_KEY: self})
        lines = self.text.splitlines(keepends=True)
        linecache.cache[self.path] = len(self.text), None, lines, self.path  # for tracebacks
        if (folder := str(Path(self.path).parent)) not in sys.path and not module.__package__:
            sys.path.append(folder)
        with users_code():
            exec(compile(self.text, filename or self.path, "exec", dont_inherit=True), vars(module))
        sys.modules[self.module] = sys.modules.pop(self.module)  # after its imports, as usual


def source_of(namespace: Mapping[str, Any], filename: str) -> SourceFile | None:
    """Return the source file of the code with these globals and name, or None in a notebook."""
    if kept := namespace.get(_SOURCE_KEY):
        return SourceFile(*kept)
    if "__file__" not in namespace or not Path(filename).is_file():
        return None
    with open_source(filename) as file:
        return SourceFile(namespace.get("__name__", ""), str(Path(filename).resolve()), file.read())


def hash_of_sources(sources: Iterable[str]) -> str:
    """Hash the sources' syntax trees. Run ids depend on this hash, so it must never change."""
    return _hashed([_plain(ast.parse(source)) for source in sources])


def hash_of_function(function: Callable[..., Any]) -> str:
    """Hash a function's source, or its byte code if the source is unavailable."""
    try:
        return hash_of_sources([dedent(inspect.getsource(function))])
    except (OSError, SyntaxError):
        return _hashed(
            [_byte_code(function.__code__), function.__defaults__, function.__kwdefaults__]
        )


def _hashed(value: object) -> str:
    return sha256(ascii(value).encode()).hexdigest()[:16]


def _plain(node: object) -> object:
    """Convert a syntax tree to nested lists, without docstrings.

    Unlike `ast.dump`, this omits empty fields, because each version of Python adds some.
    """
    if isinstance(node, list):
        return [_plain(item) for item in node if not _is_docstring(item)]
    if not isinstance(node, ast.AST):
        return node
    fields = [(name, _plain(value)) for name, value in sorted(ast.iter_fields(node))]
    return [type(node).__name__, *(field for field in fields if field[1] not in (None, []))]


def _is_docstring(node: object) -> bool:
    is_constant = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return is_constant and isinstance(node.value.value, str)  # type: ignore[attr-defined]


def _byte_code(value: object) -> object:
    if isinstance(value, frozenset):  # whose order differs from one process to the next
        return sorted(map(repr, value))
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, *map(_byte_code, value.co_consts)]
    return value
