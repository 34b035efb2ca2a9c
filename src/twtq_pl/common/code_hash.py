"""Hashes of Python code that ignore comments, docstrings and formatting."""

import ast
import inspect
from collections.abc import Callable, Iterable
from hashlib import sha256
from textwrap import dedent
from types import CodeType
from typing import Any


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
