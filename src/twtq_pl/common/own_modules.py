"""Finding a user's own modules, which are the Python files that no installed package provides."""

import ast
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from importlib.metadata import distributions
from importlib.util import resolve_name
from pathlib import Path

from twtq_pl.common.source_files import SourceFile, source_of


def own_files(names: Iterable[str], known: Iterable[SourceFile] = ()) -> dict[str, SourceFile]:
    """Return the user's files among these modules and all that they import. This runs nothing.

    A file in `known` is used instead of the text on disk.
    """
    kept, files, pending = {file.module: file for file in known}, {}, list(names)
    while pending:
        name = pending.pop()
        if name not in files and (file := _own_file(name)):
            files[name] = file = kept.get(name, file)
            pending += [name.rpartition(".")[0], *imports_of(file)]
    return files


def imports_of(file: SourceFile) -> Iterator[str]:
    """Yield each name that the file may import as a module, in its functions too."""
    package = file.module if file.is_package else file.module.rpartition(".")[0]
    with suppress(SyntaxError):  # which running the file reports
        for node in ast.walk(ast.parse(file.text)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                with suppress(ImportError):
                    parent = resolve_name("." * node.level + (node.module or ""), package)
                    yield from (parent, *(f"{parent}.{alias.name}" for alias in node.names))


def _own_file(name: str) -> SourceFile | None:
    top = name.partition(".")[0]
    if top in ("", "__main__", "__mp_main__", "twtq_pl") or top in sys.stdlib_module_names:
        return None
    namespace = getattr(sys.modules.get(name), "__dict__", {})
    if name in sys.modules and namespace.get("__name__") != name:  # an alias of another module
        return None
    path = namespace.get("__file__")
    if not path and (spec := _spec(name)):
        folders = spec.submodule_search_locations or ()  # of a package without __init__.py
        path = spec.origin or next((str(Path(one, "__init__.py")) for one in folders), None)
    if not path or not path.endswith(".py") or _is_installed(top, path):
        return None
    file = source_of({**namespace, "__file__": path}, path)
    return SourceFile(name, file.path if file else path, file.text if file else "")


def _spec(name: str) -> ModuleSpec | None:
    """Find a module without importing its parents, which `importlib.util.find_spec` does."""
    if name in sys.modules:
        return getattr(sys.modules[name], "__spec__", None)
    if "." not in name:
        return PathFinder.find_spec(name)
    parent, _, child = name.rpartition(".")
    folders = getattr(_spec(parent), "submodule_search_locations", None)
    return PathFinder.find_spec(child, list(folders)) if folders else None


@cache
def _is_installed(top: str, path: str) -> bool:
    if {"site-packages", "dist-packages"} & {*Path(path).parts}:
        return True
    return top in Path(path).parts and any(distributions(name=top))  # an editable installation
