"""The registry of a setting's values, both built-in choices and users' extensions."""

import reprlib
import warnings
from collections.abc import Callable
from difflib import get_close_matches
from functools import cache
from importlib.metadata import entry_points
from typing import Any, Generic, NamedTuple, TypeVar

from twtq_pl.common.source_files import SourceFile
from twtq_pl.errors import InputError

Row = TypeVar("Row")

NAME_PATTERN = r"\w[\w.-]{0,63}"
"""The valid names for a choice. They are restricted because they become part of file names."""

FUNCTION = "function"
"""The value that a result records for a setting that was given as a plain Python function."""

_ENTRY_POINTS = "twtq_pl.extensions"


class Extension(NamedTuple):
    """A user's function that has been registered as a value of a setting."""

    setting: str
    name: str
    function: Callable[..., Any]
    hash: str
    """The hash of its code, or the `version` that its author gave instead."""
    classical: bool
    """Whether it is a method that runs no circuit."""
    file: SourceFile | None
    """The file that registered it, or None for a notebook."""

    @property
    def place(self) -> str:
        return self.file.path if self.file else "the notebook"


class Choices(Generic[Row]):
    """The values that one setting may take, each with a row that declares its capabilities.

    Args:
        setting: The setting's name.
        built_in: The row of each choice that comes with the package.
        users: The row for all user-defined functions, or None if the setting accepts none.
        newer: The built-in names that a released version left free. An extension with such a name
            takes its place, so that the program which defines it keeps working.
    """

    def __init__(
        self,
        setting: str,
        built_in: dict[str, Row],
        users: Row | None = None,
        newer: tuple[str, ...] = (),
    ) -> None:
        self.setting, self.built_in, self.users, self._newer = setting, built_in, users, newer
        self.extensions: dict[str, Extension] = {}

    def __getitem__(self, name: str) -> Row:
        """Return the choice's row. This loads no code, so it also works for stored runs."""
        row = self.users if name in self.extensions else self.built_in.get(name, self.users)
        if row is None:
            raise self._unknown(name)
        return row

    def add(self, extension: Extension) -> None:
        """Register an extension, replacing one of the same name from the same file or notebook."""
        name = extension.name
        if name in self._newer:
            warnings.warn(
                f"the {self.setting} {name} is now built in, and your extension takes its place; "
                "rename yours to use both",
                stacklevel=3,
            )
        elif name in (*self.built_in, FUNCTION):
            raise InputError(
                f"the {self.setting} {name} is built in; rename your function, or give the "
                "decorator another name="
            )
        earlier = self.extensions.get(name)
        if earlier and earlier.place != extension.place:
            raise InputError(
                f"the {self.setting} {name} is defined in both {earlier.place} and "
                f"{extension.place}; rename one, or load only one"
            )
        self.extensions[name] = extension

    def find(self, value: object) -> Extension | None:
        """Look up an extension by name or by function. An unknown name raises `InputError`.

        Returns None for a built-in choice or an unregistered function. Installed packages are
        loaded lazily, only when a name is not found without them.
        """
        if callable(value):
            return next((one for one in self.extensions.values() if one.function is value), None)
        if not isinstance(value, str):
            raise self._unknown(value)
        if value in self._newer:
            load_installed()
        if value in self.built_in:
            return self.extensions.get(value)
        failures = () if value in self.extensions or self.users is None else load_installed()
        if value not in self.extensions:
            raise self._unknown(value, failures)
        return self.extensions[value]

    def _unknown(self, name: object, failures: tuple[str, ...] = ()) -> InputError:
        known = [*self.built_in, *self.extensions]
        advice = f"Use one of {', '.join(map(repr, known))}"
        if self.users is not None:
            advice += (
                "; or load the extension that defines it, by --extension FILE, by importing its "
                "file in Python, or by installing its package"
            )
        nearest = get_close_matches(str(name), known, n=1)
        guess = f"; did you mean {nearest[0]!r}?" if nearest else "."
        return InputError(
            ". ".join([f"{self.setting} is {reprlib.repr(name)}{guess} {advice}", *failures])
        )


@cache
def load_installed() -> tuple[str, ...]:
    """Import the installed packages that offer extensions. Return a message for each failure."""
    failures = []
    for entry in entry_points(group=_ENTRY_POINTS):
        try:
            entry.load()
        except Exception as error:  # one broken package must not hide the others
            failures.append(f"Loading {entry.value} failed with {type(error).__name__}: {error}")
    return tuple(failures)
