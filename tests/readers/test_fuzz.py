"""Whatever the bytes, the outcome is an instance or our own error. For a long run:

pytest tests/readers/test_fuzz.py --hypothesis-profile long
"""

import csv
import io
import json

from hypothesis import given
from hypothesis import strategies as st

from twtq_pl import InputError, Instance
from twtq_pl.readers.options import FileOptions
from twtq_pl.readers.reading import from_bytes

WORDS = [
    *("job", "p", "w", "d", "r", "due (h)", "duration [min]", "weight", "columns", "data", "n"),
    *("0", "1", "2", "3", "-4", "2.5", "1,5", "1.234", "1e9", "1e-40", "²", "٣", "7 h", "1:00:00"),
    *("2027-01-16", "1/2/27", "31 Dec 9999 24:00", "total", "#", "# ", "-", "", "data.1:", "opt:"),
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


def outcome(content, options):
    try:
        return from_bytes(content, options)
    except InputError as error:
        return error


@given((TABLES | DOCUMENTS | SOUP | st.text()).map(str.encode) | st.binary(), OPTIONS)
def test_any_content(content, options):
    assert isinstance(outcome(content, options), Instance | InputError)


@given(
    st.lists(st.tuples(*[st.integers(0, 99_999)] * 3), min_size=1, max_size=6),
    st.permutations(range(4)),
    st.sampled_from([",", ";", "\t"]),
    st.sampled_from([".", ","]),
    st.booleans(),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_a_written_table_reads_back(jobs, order, separator, mark, transposed, encoding):
    rows = [["job", "duration", "weight", "due date"]]
    rows += [
        [f"é {n}", *(f"{v / 100:.2f}".replace(".", mark) for v in job)]
        for n, job in enumerate(jobs)
    ]
    rows = [[row[at] for at in order] for row in rows]
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(zip(*rows, strict=True) if transposed else rows)
    columns = ([value / 100 for value in column] for column in zip(*jobs, strict=True))
    expected = Instance(*columns, names=[f"é {n}" for n in range(len(jobs))])
    assert from_bytes(text.getvalue().encode(encoding), FileOptions()) == expected
