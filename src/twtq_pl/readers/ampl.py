"""The parameters of an AMPL or GLPK data file, as a document of columns."""

import re
from typing import Any

from twtq_pl.errors import InputError
from twtq_pl.readers.asides import kind_of
from twtq_pl.readers.grid import Typed
from twtq_pl.readers.headers import header_of

_SIGN = re.compile(r"^[ \t]*(data *; *)?param\b[^;]{0,2000}:=", re.MULTILINE)
_TOKEN = re.compile(
    r"""#[^\n]*|/\*.*?(?:\*/|\Z)|("[^"\n]*"|'[^'\n]*'|:=|[:;\[\]()]|[^\s,:;\[\]()#]+)""", re.DOTALL
)


class _Set(list[list[str]]):
    """One that may list the jobs. Each is in a list of its own, so that it is no column."""


class Columns(dict[str, Any]):
    """A document whose flat lists are columns, whatever their names."""


class _Parameter(dict[str, str]):
    """A value for each job."""

    default: str | None = None


def ampl_document(text: str) -> dict[str, Any] | None:
    if not _SIGN.search(text[:100_000]):
        return None
    statements: list[list[str]] = [[]]
    for token in filter(None, _TOKEN.findall(text)):
        if token == ";":
            statements.append([])
        else:
            statements[-1].append(token)
    if ["data"] in statements:  # a model may come first
        del statements[: statements.index(["data"])]
    found: dict[str, Any] = {}
    for statement in filter(None, statements):
        if statement[0] == "let":
            raise InputError(
                f"{' '.join(statement[:2])} is a command, and is not run; edit the param"
            )
        if statement[0] in ("param", "set") and "param" in statement[1:]:
            raise InputError(f"{' '.join(statement[:2])} does not end; add its semicolon")
    for word, *tokens in (one for one in statements if len(one) > 2 and one[0] in ("param", "set")):
        for name, value in (_set(tokens) if word == "set" else _parameters(tokens)).items():
            if name in found and "[" not in tokens[:2]:  # a set may be given for each job
                raise InputError(f"{word} {name} is given twice; keep one")
            found[name] = value
    return _in_columns(found)


def _set(tokens: list[str]) -> dict[str, Any]:
    kind = list if "[" in tokens[:2] or kind_of(tokens[0]) else _Set
    return {tokens[0]: kind([_name(token)] for token in tokens[1:] if token not in ":=()[]")}


def _parameters(tokens: list[str]) -> dict[str, Any]:
    split = tokens.index(":=") if ":=" in tokens else len(tokens)
    head, body, default = tokens[:split], [t for t in tokens[split + 1 :] if t not in "[]"], None
    if "default" in head[:-1]:
        at = head.index("default")
        head, default = head[:at] + head[at + 2 :], head[at + 1]
    if head[:1] == [":"]:  # several at once, perhaps after the name of their set
        names = head[len(head) - head[::-1].index(":") :]
    elif len(head) == 1 and len(body) <= 1:
        return {head[0]: _number(body[0] if body else default)}
    else:
        names = head[:1]
    keys, width = [_name(key) for key in body[:: len(names) + 1]], len(names) + 1
    paired = "*" not in body and not len(body) % width and len(set(keys)) == len(keys)
    if not paired or (len(head) > 1 and head[0] != ":"):  # it has two indices
        return {name: [[token] for token in body] for name in names}
    columns = {
        name: _Parameter(zip(keys, body[at::width], strict=True))
        for at, name in enumerate(names, 1)
    }
    for column in columns.values():
        column.default = default
    return columns


def _in_columns(found: dict[str, Any]) -> dict[str, Any]:
    """Parameters are matched by their index, in whatever order each lists it."""
    known = [name for name in found if header_of(name).role not in (None, "name")]
    for name in known:
        if isinstance(found[name], list) and header_of(name).strength == "sure":
            raise InputError(
                f"param {name} does not give one value for each job, but is uneven or has two "
                "indices, as for several machines; list each job once, with its value"
            )
    columns = {name: value for name, value in found.items() if isinstance(value, _Parameter)}
    indexing = [columns[name] for name in known if name in columns] or columns.values()
    jobs = dict.fromkeys(key for column in indexing for key in column)
    sets = [[job for (job,) in value] for value in found.values() if isinstance(value, _Set)]
    whole = [names for names in sets if len(names) == len({*names}) and jobs.keys() <= {*names}]
    jobs |= dict.fromkeys(min(whole, key=len, default=()) if jobs else ())  # on defaults alone
    document = Columns(job=[*jobs])
    for name, value in found.items():
        if name in columns and value.keys() <= jobs.keys():
            cells = (value.get(job, ".") for job in jobs)
            document[name] = [_number(value.default if cell == "." else cell) for cell in cells]
        elif name in columns:
            document[name] = [*map(list, value.items())]
        elif name != "job" and not (
            isinstance(value, _Set) and sorted(value) == sorted([job] for job in jobs)
        ):
            document[name] = value
    return document


def _name(token: str) -> str:
    return token[1:-1] if token[0] in "'\"" and len(token) > 1 else token


def _number(token: str | None) -> str | None:
    return Typed(token) if token and re.fullmatch(r"[-+]?\d*\.\d+([eE][-+]?\d+)?", token) else token
