"""Reading the parameters of an AMPL or GLPK data file as a document of columns."""

import re

from twtq_pl.errors import InputError
from twtq_pl.readers.cells.grid import StoredNumber
from twtq_pl.readers.cells.headers import NUMERIC_ROLES, parse_header
from twtq_pl.readers.tables.unused_fields import topic_of

_PARAM_STATEMENT = re.compile(r"^[ \t]*(data *; *)?param\b[^;]{0,2000}:=", re.MULTILINE)
_TOKEN = re.compile(
    r"""#[^\n]*|/\*.*?(?:\*/|\Z)|("[^"\n]*"|'[^'\n]*'|:=|[:;\[\]()]|[^\s,:;\[\]()#]+)""", re.DOTALL
)


class AmplDocument(dict[str, object]):
    """A document in which every flat list is a column of the jobs, whatever its name."""


class _PlainSet(list[list[str]]):
    """A set that may list the jobs. Each member is wrapped in a list, so it is not a column."""


class _IndexedParameter(dict[str, str]):
    """A parameter with one index: its value for each job, and its default."""

    default: str | None = None


def parse_ampl(text: str) -> AmplDocument | None:
    """Parse the file's sets and parameters, or return None if the text is not AMPL data."""
    if not _PARAM_STATEMENT.search(text[:100_000]):
        return None
    values: dict[str, object] = {}
    for keyword, *tokens in _statements(text):
        if keyword not in ("param", "set") or len(tokens) < 2:
            continue
        defined = _parse_set(tokens) if keyword == "set" else _parse_parameters(tokens)
        for name, value in defined.items():
            if name in values and "[" not in tokens[:2]:  # a set may be given once for each job
                raise InputError(f"{keyword} {name} is given twice; keep one")
            values[name] = value
    return _as_columns(values)


def _statements(text: str) -> list[list[str]]:
    """The tokens of each statement in the data section."""
    statements: list[list[str]] = [[]]
    for token in filter(None, _TOKEN.findall(text)):
        if token == ";":
            statements.append([])
        else:
            statements[-1].append(token)
    if ["data"] in statements:  # a model may come first
        del statements[: statements.index(["data"])]
    statements = [statement for statement in statements if statement]
    for statement in statements:
        start = " ".join(statement[:2])
        if statement[0] == "let":
            raise InputError(f"{start} is a command, and is not run; edit the param")
        if statement[0] in ("param", "set") and "param" in statement[1:]:
            raise InputError(f"{start} does not end; add its semicolon")
    return statements


def _parse_set(tokens: list[str]) -> dict[str, object]:
    name = tokens[0]
    members = [[_unquoted(token)] for token in tokens[1:] if token not in ":=()[]"]
    may_list_the_jobs = "[" not in tokens[:2] and not topic_of(name)
    return {name: _PlainSet(members) if may_list_the_jobs else members}


def _parse_parameters(tokens: list[str]) -> dict[str, object]:
    """The parameters that one `param` statement defines, by name."""
    split = tokens.index(":=") if ":=" in tokens else len(tokens)
    head = tokens[:split]
    body = [token for token in tokens[split + 1 :] if token not in "[]"]
    default = None
    if "default" in head[:-1]:
        at = head.index("default")
        head, default = head[:at] + head[at + 2 :], head[at + 1]
    if head[:1] == [":"]:  # several parameters at once, perhaps after the name of their set
        names = head[len(head) - head[::-1].index(":") :]
    elif len(head) == 1 and len(body) <= 1:
        return {head[0]: _cell(body[0] if body else default)}
    else:
        names = head[:1]
    width = len(names) + 1
    indices = [_unquoted(index) for index in body[::width]]
    one_row_each = "*" not in body and len(body) % width == 0 and len(set(indices)) == len(indices)
    if not one_row_each or (len(head) > 1 and head[0] != ":"):  # there are two indices
        return {name: [[token] for token in body] for name in names}
    parameters: dict[str, object] = {}
    for at, name in enumerate(names, 1):
        parameter = _IndexedParameter(zip(indices, body[at::width], strict=True))
        parameter.default = default
        parameters[name] = parameter
    return parameters


def _as_columns(values: dict[str, object]) -> AmplDocument:
    """Align the parameters by job, regardless of the order in which each lists the jobs."""
    jobs = _job_names(values)
    document = AmplDocument(job=jobs)
    for name, value in values.items():
        if isinstance(value, _IndexedParameter):
            # Set-ups that leave jobs out may be indexed by family, and so are not a column.
            is_partial_setup = topic_of(name) == "set-up times" and len(value) < len(jobs)
            if value.keys() <= set(jobs) and not is_partial_setup:
                tokens = (value.get(job, ".") for job in jobs)
                document[name] = [_cell(value.default if one == "." else one) for one in tokens]
            else:
                document[name] = [list(pair) for pair in value.items()]
        elif name != "job":
            lists_the_jobs = isinstance(value, _PlainSet) and sorted(value) == sorted(
                [job] for job in jobs
            )
            if not lists_the_jobs:
                document[name] = value
    return document


def _job_names(values: dict[str, object]) -> list[str]:
    """The indices of the jobs' parameters, and any further jobs that have only default values."""
    known = [name for name in values if parse_header(name).role in NUMERIC_ROLES]
    for name in known:
        if isinstance(values[name], list) and parse_header(name).strength == "sure":
            raise InputError(
                f"param {name} does not give one value for each job, but is uneven or has two "
                "indices, as for several machines; list each job once, with its value"
            )
    indexed = {name: one for name, one in values.items() if isinstance(one, _IndexedParameter)}
    of_jobs = [indexed[name] for name in known if name in indexed] or indexed.values()
    jobs = dict.fromkeys(index for parameter in of_jobs for index in parameter)
    sets = [[name for (name,) in one] for one in values.values() if isinstance(one, _PlainSet)]
    supersets = [names for names in sets if len(names) == len({*names}) and jobs.keys() <= {*names}]
    if jobs and supersets:
        smallest = min(supersets, key=len)
        jobs |= dict.fromkeys(smallest)
    return list(jobs)


def _unquoted(token: str) -> str:
    return token[1:-1] if token[0] in "'\"" and len(token) > 1 else token


def _cell(token: str | None) -> str | None:
    if token and re.fullmatch(r"[-+]?\d*\.\d+([eE][-+]?\d+)?", token):
        return StoredNumber(token)
    return token
