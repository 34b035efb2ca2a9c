"""Whatever the bytes, the outcome is an instance or our own error. For a long run:

pytest tests/readers/test_fuzz.py --hypothesis-profile long
"""

import csv
import io
import json
import re

from hypothesis import given, strategies as st

from twtq_pl import InputError, Instance
from twtq_pl.readers.options import FileOptions
from twtq_pl.readers.reading import from_bytes

from contents import DOCUMENTS, OPTIONS, SOUP, TABLES


def outcome(content, options):
    try:
        return from_bytes(content, options)
    except InputError as error:
        return error


@given((TABLES | DOCUMENTS | SOUP | st.text()).map(str.encode) | st.binary(), OPTIONS)
def test_any_content(content, options):
    result = outcome(content, options)
    if isinstance(result, InputError):
        assert re.search(r"[;:] \S", str(result)), "a refusal says what to do"
    else:
        assert min(result.processing_times + result.weights) >= 0
        assert any(line.startswith("processing_time: ") for line in result.reading)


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


LABELS = st.sampled_from(
    ["a", "b", "A", "0", "1", "2", "-1", "start", "from", "to", "", "-", "1,5"]
)
VALUES = st.recursive(
    st.none() | st.integers(-1, 3) | LABELS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(LABELS, inner, max_size=3),
)
KEYS = ["setup_times", "initial_setup_times", "families", "precedences", "predecessors", "s"]


@given(
    st.sampled_from([{}, {"names": ["a", "b"]}]),
    st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=2),
    st.none() | st.lists(st.lists(LABELS, max_size=4), max_size=4),
)
def test_any_setups_and_precedences(tmp_path, names, data, rows):
    path = tmp_path / "setups"
    path.write_text("\n".join(map(";".join, rows or [])))
    options = FileOptions(setups=str(path) if rows else None)
    result = outcome(json.dumps({"p": [1, 2], "d": [3, 4]} | names | data).encode(), options)
    if isinstance(result, InputError):
        assert re.search(r"[;:] \S", str(result)), "a refusal says what to do"
    else:
        assert (result.processing_times, result.due_dates) == ((1, 2), (3, 4))
        assert not rows or any(line.startswith("set-up times: ") for line in result.reading)
