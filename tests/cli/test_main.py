"""The exit statuses of the command."""

import pytest

from twtq_pl.cli.job_commands import solve


def test_only_ctrl_c_is_reported_as_an_interruption(twtq, four_csv, monkeypatch):
    errors = [KeyboardInterrupt(), EOFError("Ran out of input")]

    def fail(**_):
        raise errors.pop(0)

    monkeypatch.setattr(solve, "callback", fail)
    outcome = twtq("solve", four_csv)
    assert (outcome.status, outcome.err.strip()) == (130, "twtq: interrupted")
    with pytest.raises(EOFError, match="Ran out of input"):
        twtq("solve", four_csv)
