"""The option `--extension FILE`, which is the only way to make a command run a user's file."""

import re
import sys
from collections.abc import Sequence
from hashlib import sha256
from importlib.machinery import PathFinder
from pathlib import Path
from tokenize import open as open_source

import click

from twtq_pl.common.choices import Extension
from twtq_pl.common.own_modules import imports_of, own_files
from twtq_pl.common.source_files import SourceFile
from twtq_pl.common.text import printable
from twtq_pl.errors import InputError


def extension_option() -> click.Option:
    return click.Option(
        ["--extension"],
        multiple=True,
        metavar="FILE",
        expose_value=False,
        callback=_load_all,
        help="Run this Python file first, so that settings can name its extensions. It may be "
        "repeated.",
    )


def _load_all(context: click.Context, option: click.Parameter, files: Sequence[str]) -> None:
    for path, written in {Path(written).resolve(): written for written in files}.items():
        try:
            with open_source(path) as file:
                text = file.read()
        except OSError as error:
            cause = (error.strerror or str(error)).lower()
            raise InputError(f"cannot read {written} ({cause}); name a Python file") from None
        except (SyntaxError, UnicodeError):
            raise InputError(f"{written} is not text in UTF-8; name a Python file") from None
        earlier = _registered()
        source = SourceFile(_module_name(path), str(path), text)
        _check_neighbours(source, written)
        source.run()
        if _registered() <= earlier:
            click.echo(
                printable(f"twtq: {written} defines no extension; use @twtq.extension"), err=True
            )


def _check_neighbours(source: SourceFile, written: str) -> None:
    """Refuse a file that would import another folder's module in place of its own neighbour."""
    folder = str(Path(source.path).parent)
    if folder not in sys.path:
        sys.path.append(folder)
    for name, found in own_files(imports_of(source)).items():
        package = Path(folder, *name.split(".")[:-1])
        beside = PathFinder.find_spec(name.rpartition(".")[2], [str(package)])
        if beside and beside.origin and Path(beside.origin).resolve() != Path(found.path):
            raise InputError(
                f"{written} imports {name}, which is both {found.path} and {beside.origin}; "
                "rename one of them, and change its imports"
            )


def _registered() -> set[Extension]:
    from twtq_pl.settings.models import CHOICES

    return {one for choices in CHOICES.values() for one in choices.extensions.values()}


def _module_name(path: Path) -> str:
    """Return a name for the file's module that does not shadow any other module."""
    stem = re.sub(r"\W", "_", path.stem)
    return f"{stem}_{sha256(bytes(path)).hexdigest()[:8]}"
