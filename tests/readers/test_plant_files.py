"""Exports from a plant's systems: columns of units, shifts and lines, flags and named sheets."""

import json
import re
from fractions import Fraction

import pytest

from twtq_pl import InputError
from twtq_pl.readers.reading import read_file

from .test_unclear_files import as_json, as_rows, as_text, as_workbook

NAMES, P, D = ["Axle", "Bolt", "Cam"], [7, 3, 11], [12, 9, 15]
JOBS = {"job": NAMES, "Duration": P, "Due": D}
MIXED = ["h", "Min.", "hours"]
MATRIX = [["", *NAMES], ["Axle", 0, 1, 2], ["Bolt", 3, 0, 4], ["Cam", 5, 6, 0]]


@pytest.fixture
def read_bytes(tmp_path):
    def read(content, setups=None, needs_due_dates=False, **options):
        (tmp_path / "jobs").write_bytes(content)
        if setups is not None:
            (tmp_path / "setups").write_bytes(setups)
            options["setups"] = tmp_path / "setups"
        return read_file(tmp_path / "jobs", options, needs_due_dates)

    return read


@pytest.fixture(params=[as_text, as_json, pytest.param(as_workbook, marks=pytest.mark.slow)])
def read(request, read_bytes):
    return lambda jobs, **options: read_bytes(request.param(as_rows(jobs)), **options)


def refusal(read, *args, **options):
    with pytest.raises(InputError) as caught:
        read(*args, **options)
    return str(caught.value)


def advice_in(message):
    (columns,) = re.findall(r"--columns (\S+)", message)
    return columns


@pytest.mark.parametrize("header", ["UoM", "Unit of measure", "Zeiteinheit", "duration_unit"])
def test_a_column_of_units_converts_each_time(read, header):
    jobs = {"job": NAMES, "Duration": P, header: MIXED}
    found = read(jobs, time_unit="minutes")
    assert (found.processing_times, found.notes) == ((420, 3, 660), ())
    assert "--time-unit" in refusal(read, jobs)


def test_each_time_has_its_own_column_of_units(read):
    jobs = {"Duration": P, "Unit": ["h"] * 3, "Setup": [30, 0, 1], "Setup unit": ["min", "", "h"]}
    found = read(jobs | {"Due": ["2027-03-02"] * 3}, time_unit="days", start_date="2027-03-01")
    assert found.processing_times == tuple(Fraction(time, 24) for time in P)
    assert found.setup_times == (Fraction(1, 48), 0, Fraction(1, 24))


def test_unclear_units_are_refused_or_noted(read):
    assert "units of 'Duration' (column 2) or 'Due'" in refusal(read, JOBS | {"Unit": MIXED})
    assert "'godz'" in refusal(read, {"Duration": P, "Unit": ["min", "godz", "min"]})
    for more in ({"Mértékegység": MIXED}, {"Wait": [1, 5, 2], "Unit": MIXED}):
        assert "units of time" in " ".join(read(JOBS | more).notes)


@pytest.mark.parametrize(
    "more", [{"Unit": ["m", "kg", "pcs"]}, {"Size": ["S", "M", "S"]}, {"Crew": ["day"] * 3}]
)
def test_other_words_are_not_units_of_time(read, more):
    found = read(JOBS | more)
    assert (found.processing_times, found.time_unit, found.notes) == (tuple(P), None, ())


def test_a_documents_unit_that_is_not_converted_gets_a_note(read_bytes):
    content = json.dumps({"time_unit": "hours", "p": P, "d": D}).encode()
    assert "units of time" in read_bytes(content, time_unit="days").notes[0]


@pytest.mark.parametrize("header", ["Run time (with setup)", "Hours incl. changeover"])
def test_a_set_up_is_never_counted_twice(read, read_bytes, header):
    jobs = {"job": NAMES, header: P, "Due": D}
    columns = advice_in(refusal(read, jobs | {"Setup": [1, 2, 1]}, columns="p=2"))
    found = read(jobs | {"Setup": [1, 2, 1]}, columns=columns)
    assert found.cost(NAMES) == 1 + 6
    assert "twice" in refusal(read_bytes, as_text(as_rows(jobs)), as_text(MATRIX), columns="p=2")


def test_a_time_that_excludes_set_ups_is_added_to_them(read):
    jobs = {"job": NAMES, "Duration (excl. setup)": P, "Due": D, "Setup": [1, 2, 1]}
    assert read(jobs).cost(NAMES) == 4 + 10


@pytest.mark.parametrize("header", ["Line", "Production line", "Linie"])
def test_several_lines_get_a_note(read, header):
    assert "several machines" in read(JOBS | {header: ["A", "B", "A"]}).notes[0]
    assert not read(JOBS | {header: ["A"] * 3}).notes


def test_a_due_date_that_may_mean_none_gets_a_note(read):
    for mark in (-1, -999):
        assert f"'{mark}'" in read(JOBS | {"Due": [4, mark, mark]}).notes[0]
    assert not read(JOBS | {"Due": [4, -1, -6]}).notes
    dates = {"Due": ["2027-03-02", "1970-01-01", "2027-03-04"]}
    assert "1970" in read(JOBS | dates, start_date="2027-03-01", time_unit="days").notes[0]


@pytest.mark.parametrize(
    "other",
    [
        {"Shift": [1, 2, 1]},
        {"Work week": [41, 42, 41]},
        {"Ticket no": [71, 75, 73]},
        {"fixed_duration": [True, False, True]},
        {f"Remark {letter * 2}": ["x"] * 3 for letter in "abcdefghijklmn"},
    ],
)
def test_advice_leads_to_the_real_times(read, other):
    jobs = {"Item text": NAMES, **other, "Hs": P, "Due": D}
    message = refusal(read, jobs)
    assert all(repr(header) in message for header in jobs)
    found = read(jobs, columns=advice_in(message))
    assert (found.processing_times, found.due_dates) == (tuple(P), tuple(D))


def test_a_list_of_headers_says_where_it_is_cut(read_bytes):
    jobs = {f"x{number}": P for number in range(60)}
    assert "and 10 more" in refusal(read_bytes, as_text(as_rows(jobs)))
    assert "and 11 more" in refusal(read_bytes, as_text(as_rows(jobs | {"Due": D})))


@pytest.mark.parametrize("header", ["processing_time", "Duration in hours", "Minutes"])
@pytest.mark.parametrize("more", [{}, {"Ticket": NAMES}])
def test_one_known_column_is_a_table_of_jobs(read, header, more):
    jobs = more | {header: [7, 2.5, 11]}
    assert read(jobs).processing_times == (7, 2.5, 11)
    assert "no due date" in refusal(read, jobs, needs_due_dates=True)


@pytest.mark.parametrize(
    "content",
    [
        b"Dauer\n7\n2,5\n11\n",
        b"Duration\n(h)\n7\n2.5\n11\n",
        b'{"durations": [7, 2.5, 11]}',
        b"  n\t=\t3;\n  p\t=\t[7,\t2.5, 11];\n  w\t= [1, 1, 1];\n",
    ],
)
def test_other_forms_of_a_list_of_times(read_bytes, content):
    assert read_bytes(content).processing_times == (7, 2.5, 11)


@pytest.mark.parametrize("times", [[[3, 4], [5, 2], [6, 1]], {"A": [3, 4, 9], "B": [5, 2, 8]}])
@pytest.mark.parametrize("more", [{}, {"setup_times": [[1, 2], [2, 1], [1, 1]]}])
def test_a_matrix_of_times_is_several_machines(read_bytes, times, more):
    message = refusal(read_bytes, json.dumps({"durations": times, **more}).encode())
    assert "several machines" in message
    assert "--columns" not in message


def test_blocks_under_job_counts_are_several_instances(read_bytes):
    assert "instances" in refusal(read_bytes, b"2\n2\n9 2 5\n6 1 3\n3\n5 4 2\n3 2 6\n7 1 1\n")


@pytest.mark.slow
def test_a_sheet_of_costs_is_not_a_table_of_times(read_bytes):
    jobs = as_rows(JOBS)
    assert "money" in refusal(read_bytes, as_text(jobs), as_workbook([], Costs=MATRIX))
    assert "money" in refusal(read_bytes, as_workbook([], Costs=[P, D, P, D]))
    costs = [MATRIX[0], *([name, 50, 50, 50] for name in NAMES)]
    found = read_bytes(as_text(jobs), as_workbook([], Costs=costs, Minutes=MATRIX))
    assert found.cost(NAMES) == 2 + 11
    for name in ("Costs", "Setup costs"):
        (note,) = read_bytes(as_workbook(jobs, **{name: MATRIX})).notes
        assert not re.search("name the sheet|--setups", note)


@pytest.mark.slow
def test_sheets_are_named_and_numbered_as_the_option_counts_them(read_bytes):
    rows = [[7, 12], [3, 9]]
    content = as_workbook([], Machines=[[1, 2], [3, 4]], May=rows, June=[[5, 6], [2, 8]])
    assert "'Machines', sheet 'May', sheet 'June'" in refusal(read_bytes, content, columns="p,d")
    assert read_bytes(content, columns="p,d", instance=2).processing_times == (7, 3)
    assert "seem to be in sheet 'Zeiten'" in refusal(read_bytes, as_workbook(rows, Zeiten=rows))
