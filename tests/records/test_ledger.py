"""The ledger keeps every line, through crashes and edits by hand."""

import json

import pytest

from twtq_pl import InputError
from twtq_pl.records.ledger import Ledger

FIRST = {"purchase": 0, "time": "t", "run": "r1", "key": "k", "place": 0, "circuit": "c"}
BEGUN = json.dumps({"format": 1, **FIRST, "device": "d", "shots": 10}).encode() + b"\n"
ID = '{"format": 1, "purchase": 0, "job": "abc"}'


@pytest.mark.parametrize(
    "edited",
    [
        BEGUN + ID.encode(),
        BEGUN + b"\n  \n" + ID.encode() + b"\n\n",
        BEGUN.strip() + ID.encode(),
        b"\xef\xbb\xbf" + BEGUN.replace(b"\n", b"\r\n") + ID.encode() + b"\r\n",
        BEGUN + (ID + "\r\n").encode("utf-16"),
        BEGUN + b'{"job": " abc ", "purchase": 0}',
    ],
    ids=["no newline", "blank lines", "same line", "notepad", "powershell", "retyped"],
)
def test_the_ledger_reads_and_keeps_a_line_added_by_hand(tmp_path, edited):
    (tmp_path / "ledger.jsonl").write_bytes(edited)
    ledger = Ledger(tmp_path)
    ledger.add(ledger.purchases[0], counts={"01": 10})
    (purchase,) = Ledger(tmp_path).purchases
    assert (purchase.job, purchase.counts) == ("abc", {"01": 10})


def test_a_line_added_while_a_command_runs_is_kept(tmp_path):
    (tmp_path / "ledger.jsonl").write_bytes(BEGUN)
    ledger = Ledger(tmp_path)
    ledger.path.write_bytes(BEGUN + ID.encode())
    ledger.add(ledger.purchases[0], counts={"01": 10})
    assert Ledger(tmp_path).purchases[0].job == "abc"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (ID.replace('"abc"', "abc"), "line 2 is damaged"),
        (ID.replace("job", "jobs"), "did you mean 'job'"),
        (ID.replace(": 0", ": -1"), "line 2 is damaged"),
        (ID.replace(": 0", ": 7"), "line 2 is damaged"),
    ],
)
def test_a_mistyped_line_is_reported_and_never_dropped(tmp_path, line, words):
    (tmp_path / "ledger.jsonl").write_bytes(BEGUN + line.encode())
    with pytest.raises(InputError, match=words):
        Ledger(tmp_path)


def test_a_line_cut_short_at_any_byte_is_a_step_not_taken(tmp_path):
    line = b'{"format": 1, "purchase": 0, "counts": {"01": 10}, "details": {"times": {}}}'
    for length in range(len(line)):
        (tmp_path / "ledger.jsonl").write_bytes(BEGUN + line[:length])
        assert Ledger(tmp_path).purchases[0].open
