"""Inspecting a user's function, whose annotations may be defined only for type checkers."""

import inspect
import sys
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, get_type_hints


def signature_of(function: Callable[..., Any]) -> inspect.Signature:
    """Return the signature, with forward references for the annotations that are not defined."""
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        return inspect.signature(function, annotation_format=Format.FORWARDREF)
    return inspect.signature(function)


def type_of(function: Callable[..., Any], parameter: inspect.Parameter | None) -> Any:
    """Return the parameter's annotated type, or None if it has none that is defined."""
    if parameter is None or parameter.annotation is parameter.empty:
        return None
    alone = SimpleNamespace(__annotations__={"type": parameter.annotation})
    namespace = inspect.unwrap(function).__globals__
    try:
        return get_type_hints(alone, namespace, include_extras=True)["type"]
    except (NameError, TypeError):
        return None
