"""A hash of Python code that changes with what the code does, and not with comments or layout."""

import ast
import inspect
from collections.abc import Callable, Iterable
from hashlib import sha256
from textwrap import dedent
from types import CodeType
from typing import Any


def hash_of_sources(sources: Iterable[str]) -> str:
    """The hash of some files' syntax trees. Run ids are built on it, so it must never change."""
    return _hashed([_plain(ast.parse(source)) for source in sources])


def hash_of_function(function: Callable[..., Any]) -> str:
    """The hash of one function's source, or of its byte code where Python kept no source."""
    try:
        return hash_of_sources([dedent(inspect.getsource(function))])
    except (OSError, SyntaxError):
        return _hashed(
            [_byte_code(function.__code__), function.__defaults__, function.__kwdefaults__]
        )


def _hashed(value: object) -> str:
    return sha256(ascii(value).encode()).hexdigest()[:16]


def _plain(node: object) -> object:
    """A syntax tree as nested lists, without docstrings.

    Empty fields are left out, since each version of Python adds some. `ast.dump` would show those.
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
