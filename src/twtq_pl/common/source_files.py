"""Running a user's Python file as a module, and keeping the exact source that was run."""

import linecache
import sys
from collections.abc import Mapping
from pathlib import Path
from tokenize import open as open_source
from types import ModuleType
from typing import Any, NamedTuple

from twtq_pl.errors import users_code

_SOURCE_KEY = "__twtq_source__"


class SourceFile(NamedTuple):
    """A module's file, with its text at the time when it was run."""

    module: str
    path: str
    text: str

    def run(self) -> None:
        """Execute the source as a module, which may import from its own folder as a script can.

        The file need not exist on this machine. Byte code is not cached, because the cache could
        miss an edit made just after a run.
        """
        module = sys.modules[self.module] = ModuleType(self.module)
        vars(module).update({"__file__": self.path, _SOURCE_KEY: self})
        lines = self.text.splitlines(keepends=True)
        linecache.cache[self.path] = len(self.text), None, lines, self.path  # for tracebacks
        if (folder := str(Path(self.path).parent)) not in sys.path:
            sys.path.append(folder)
        with users_code():
            exec(compile(self.text, self.path, "exec", dont_inherit=True), vars(module))


def source_of(namespace: Mapping[str, Any], filename: str) -> SourceFile | None:
    """Return the source file of the code with these globals and name, or None in a notebook."""
    if kept := namespace.get(_SOURCE_KEY):
        return SourceFile(*kept)
    if "__file__" not in namespace or not Path(filename).is_file():
        return None
    with open_source(filename) as file:
        return SourceFile(namespace.get("__name__", ""), str(Path(filename).resolve()), file.read())
