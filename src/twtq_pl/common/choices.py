"""The registry of a setting's values, each with a row that declares what that choice can do."""

import reprlib
from difflib import get_close_matches
from typing import Generic, TypeVar

from twtq_pl.errors import InputError

Row = TypeVar("Row")

NAME_PATTERN = r"\w[\w.-]{0,63}"
"""What a choice may be called. Its name goes into the names of files."""

FUNCTION = "function"
"""What a result records where a setting was given as a plain Python function."""


class Choices(Generic[Row]):
    """The values that one setting may take.

    Args:
        setting: The setting's name.
        built_in: The row of each choice that comes with the package.
        users: The row that every function of a user's gets, if the setting takes those.
    """

    def __init__(self, setting: str, built_in: dict[str, Row], users: Row | None = None) -> None:
        self.setting, self.built_in, self.users = setting, built_in, users

    def __getitem__(self, name: str) -> Row:
        """What the choice can do. It needs no user's code, so it also serves stored runs."""
        row = self.built_in.get(name, self.users)
        if row is None:
            raise self._unknown(name)
        return row

    def check(self, name: object) -> None:
        """Refuse a name that a run could not use."""
        if not isinstance(name, str) or name not in self.built_in:
            raise self._unknown(name)

    def _unknown(self, name: object) -> InputError:
        known = [*self.built_in]
        advice = f"Use one of {', '.join(map(repr, known))}"
        nearest = get_close_matches(str(name), known, n=1)
        guess = f"; did you mean {nearest[0]!r}?" if nearest else "."
        return InputError(f"{self.setting} is {reprlib.repr(name)}{guess} {advice}")
