"""Random contents of a jobs file, and random options."""

import json

from hypothesis import strategies as st

from twtq_pl.readers.options import FileOptions

WORDS = [
    *("job", "p", "w", "d", "r", "due (h)", "duration [min]", "weight", "columns", "data", "n"),
    *("0", "1", "2", "3", "-4", "2.5", "1,5", "1.234", "1e9", "1e-40", "²", "٣", "7 h", "1:00:00"),
    *("2027-01-16", "1/2/27", "31 Dec 9999 24:00", "total", "#", "# ", "-", "", "data.1:", "opt:"),
    *("param ", ":=", "set ", "default", "setup", "machines", "#N/A"),
]
GLUE = [
    ",",
    ";",
    "\t",
    " ",
    "  ",
    "\n",
    "\n",
    '"',
    ": ",
    "- ",
    "[",
    "]",
    "{",
    "}",
    "&a ",
    "*a",
    "<<",
]
OPTIONS = st.builds(
    FileOptions,
    instance=st.sampled_from([None, None, 1, 2]),
    columns=st.sampled_from(
        [None, None, "p,w,d", "p,d", "name,p,-,d", "p=1,d=2", "w=job", "w=none"]
    ),
    start_date=st.sampled_from([None, "2027-01-04", "2027-01-04T00:00Z"]),
    time_unit=st.sampled_from([None, "days"]),
)
CELLS = st.sampled_from(WORDS)
TABLES = st.builds(
    lambda head, rows, separator: "\n".join(map(separator.join, [*head, *rows])),
    st.sampled_from([[], [["job", "p", "w", "d"]], [["p", "d", "r"]], [["data.1:"], ["2"]]]),
    st.lists(st.lists(CELLS, max_size=4), max_size=5),
    st.sampled_from([",", ";", " ", "\t"]),
)
DOCUMENTS = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers(-2, 9) | CELLS,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(CELLS, inner, max_size=4),
).map(json.dumps)
SOUP = st.lists(st.sampled_from(WORDS + GLUE), max_size=40).map("".join)
