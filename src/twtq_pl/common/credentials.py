"""Removal of secrets from device options, before they appear in results or messages."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from enum import Enum
from os import PathLike, fspath
from urllib.parse import quote

import numpy as np

HIDDEN = "<hidden>"
URL_LOGIN = re.compile(r"(?<=://)[^/@\s]+(?=@)")
_SECRET_WORD = re.compile(
    r"token|secret|passw|credential|key(?!word)|auth(?!or(?!i[sz]))|session|cookie|instance|crn"
    r"|prox(y|ies)",
    re.IGNORECASE,
)
_IBM_INSTANCE = re.compile(r"crn(:|%3A)v1[^\s'\",;)]*", re.IGNORECASE)
"""IBM's messages name the user's instance even when it came from a saved account."""
_LONG_SECRET_LENGTH = 12
"""A secret of at least this length is unlikely to occur in a message by coincidence."""


def is_secret(name: str, value: object) -> bool:
    """Whether an option must be hidden.

    A number is a secret only if the name ends in a secret word: `api_key`, but not `key_bits`.
    """
    if isinstance(value, bool):
        return False
    if isinstance(value, int | float):
        name = name.rpartition("_")[2]
    return bool(_SECRET_WORD.search(name))


def redacted(options: object) -> object:
    """Convert device options to JSON values, with every secret replaced by `HIDDEN`.

    Run ids are computed from the result, so options that differ in anything but a secret stay
    distinct. An object is replaced by its type, its name if it has one, and a hash of its contents.
    """
    if isinstance(options, Mapping):
        return {
            str(name): HIDDEN if is_secret(str(name), value) else redacted(value)
            for name, value in options.items()
        }
    if isinstance(options, list | tuple):
        return [redacted(value) for value in options]
    if isinstance(options, str):
        return URL_LOGIN.sub(HIDDEN, options)
    if options is None or isinstance(options, int | float):
        return options
    if isinstance(options, np.integer | np.floating | np.bool_):
        return options.item()
    held = json.dumps(redacted(contents(options)), sort_keys=True)
    words = [type(options).__name__, hashlib.sha256(held.encode()).hexdigest()[:12]]
    if isinstance(name := getattr(options, "name", None), str):
        words.insert(1, name)
    return f"<{' '.join(words)}>"


def scrubbed(text: str, options: Mapping[str, object]) -> str:
    """Remove the secrets in `options` from `text`, such as a plugin's error message."""
    secrets = {
        spelling for secret in _secrets(options) for spelling in (secret, quote(secret, safe=""))
    }
    patterns = [_pattern_for(secret) for secret in sorted(secrets, key=len, reverse=True)]
    text = re.sub("|".join([re.escape(HIDDEN), *patterns]), HIDDEN, text)
    return _IBM_INSTANCE.sub(HIDDEN, URL_LOGIN.sub(HIDDEN, text))


def _pattern_for(secret: str) -> str:
    """Return a regex for a secret. A short one needs delimiters, as it may occur in other words."""
    escaped = re.escape(secret)
    if len(secret) >= _LONG_SECRET_LENGTH:
        return escaped
    if len(secret) > 3:
        return rf"(?<![^\W_]){escaped}(?![^\W_])"
    return rf"(?<=['\"]){escaped}(?=['\"])"


def _secrets(value: object, within_secret: bool = False) -> Iterator[str]:
    if isinstance(value, Mapping):
        for name, inner in value.items():
            yield from _secrets(inner, within_secret or is_secret(str(name), inner))
    elif isinstance(value, list | tuple):
        for inner in value:
            yield from _secrets(inner, within_secret)
    elif within_secret and value and not isinstance(value, bool):
        yield str(value)


_MAX_DEPTH = 12
"""The recursion limit for objects that refer to each other."""


def contents(value: object, depth: int = 0) -> object:
    """Convert the contents of `value` to JSON values that are the same in every process.

    An object is represented by its `to_dict()` if it has one, and else by its public attributes.
    """
    if value is None or isinstance(value, str | int | float):
        return value
    if depth > _MAX_DEPTH:
        return type(value).__name__
    if isinstance(value, np.ndarray | np.generic):
        return contents(value.tolist(), depth + 1)
    if isinstance(value, Mapping):
        # Qiskit gives each error channel a random id.
        return {str(key): contents(inner, depth + 1) for key, inner in value.items() if key != "id"}
    if isinstance(value, list | tuple):
        return [contents(inner, depth + 1) for inner in value]
    if isinstance(value, set | frozenset):
        return sorted(map(str, value))
    if isinstance(value, PathLike):
        return str(fspath(value))
    if isinstance(value, complex | bytes | Enum):
        return repr(value)
    if qualified_name := getattr(value, "__qualname__", None):  # a class or a function
        return str(qualified_name)
    return {type(value).__name__: contents(_attributes(value), depth + 1)}


def _attributes(value: object) -> object:
    if type(value).__module__.startswith("qiskit_aer.backends"):
        # The name holds the method. Other options change when the simulator is used.
        return [value.name, value.options.noise_model]  # type: ignore[attr-defined]
    if isinstance(name := getattr(value, "name", None), str):
        return name  # a machine, whose other attributes are caches and connections
    if callable(to_dict := getattr(value, "to_dict", None)):
        return to_dict()
    return {key: inner for key, inner in getattr(value, "__dict__", {}).items() if key[0] != "_"}
