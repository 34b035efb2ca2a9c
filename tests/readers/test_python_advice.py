import pytest

import twtq_pl as twtq
from twtq_pl.readers.advice import in_keywords


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("pass --columns name,p,d or --job-count 40", "pass columns='name,p,d' or job_count=40"),
        ("pass --columns 'w=Late fee' (or so)", "pass columns='w=Late fee' (or so)"),
        ("--columns names a family; drop --job-count", "columns names a family; drop job_count"),
        ("--start-date 2027-01-04 --time-unit days.", "start_date='2027-01-04' time_unit='days'."),
    ],
)
def test_flags_become_keywords(flags, keywords):
    assert in_keywords(flags) == keywords


def test_the_advice_in_python_works_when_pasted(tmp_path):
    (path := tmp_path / "jobs.csv").write_text("3 2 4\n1 1 5\n2 3 1\n7 1 9\n")
    with pytest.raises(twtq.InputError, match="pass ") as refusal:
        twtq.read_instance(path)
    advice = str(refusal.value).partition("pass ")[2].split()[0]
    assert "--" not in str(refusal.value)
    assert len(eval(f"twtq.read_instance(path, {advice})")) == 4
