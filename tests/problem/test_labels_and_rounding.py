"""Set-ups are matched to the right labels, and rounding makes no job tardy."""

import pandas as pd
import pytest

import twtq_pl as twtq

TABLE = {a: {b: 10 * a + b for b in (1, 2, 3) if b != a} for a in (1, 2, 3)}


@pytest.mark.parametrize(
    "table",
    [
        TABLE,
        {(a, b): time for a, row in TABLE.items() for b, time in row.items()},
        pd.DataFrame(TABLE).T,
    ],
)
def test_given_families_a_labelled_table_is_by_family(table):
    jobs = twtq.Instance([1, 4, 4], families=[2, 2, 1], setup_times=table)
    assert twtq.solve(jobs, objective="makespan").cost == 9 + 12


@pytest.mark.parametrize("argument", ["setup_times", "initial_setup_times"])
def test_so_is_one_time_for_each_label(argument):
    jobs = twtq.Instance([1, 4, 4], families=[2, 2, 1], **{argument: {1: 10, 2: 20, 3: 30}})
    assert getattr(jobs, argument) == (20, 20, 10)


def test_a_table_that_lacks_a_family_is_not_matched_to_the_jobs():
    with pytest.raises(twtq.InputError, match="no entry for the family '4'"):
        twtq.Instance([1, 4, 4], families=[2, 4, 1], setup_times=TABLE)
    by_job = twtq.Instance([1, 4, 4], families=list("xxy"), setup_times=TABLE)
    assert by_job.cost("123", "makespan") == 9 + 12 + 23
