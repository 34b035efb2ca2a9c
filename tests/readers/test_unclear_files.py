"""An unknown word, in any language, leads to a note or a refusal and never to a quiet answer."""

import io
import json
import re

import openpyxl
import pytest

import twtq_pl
from twtq_pl import InputError, Instance
from twtq_pl.readers.reading import read_file
from twtq_pl.results.summary import verdict

NAMES, P, W, D = ["Axle", "Bolt", "Cam", "Disc"], [7, 3, 11, 5], [2, 5, 4, 1], [12, 9, 15, 20]
PLAIN = {"job": NAMES, "p": P, "w": W, "d": D}
COLOURS = ["red", "blue", "red", "blue"]
PAINT = {"red": {"red": 0, "blue": 5}, "blue": {"red": 2, "blue": 0}}


def as_rows(columns):
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def as_text(rows):
    return "".join(";".join(map(str, row)) + "\n" for row in rows).encode()


def as_workbook(rows, **more):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, own in {"Sheet": rows, **more}.items():
        sheet = book.active if name == "Sheet" else book.create_sheet(name)
        for row in own:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def as_json(rows):
    return json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]]).encode()


@pytest.fixture
def read_bytes(tmp_path):
    def read(content, setups=None, **options):
        (tmp_path / "jobs").write_bytes(content)
        if setups is not None:
            (tmp_path / "setups").write_bytes(setups)
            options["setups"] = tmp_path / "setups"
        return read_file(tmp_path / "jobs", options, needs_due_dates=False)

    return read


@pytest.fixture(params=[as_text, as_json, pytest.param(as_workbook, marks=pytest.mark.slow)])
def read(request, read_bytes):
    """Reads columns of jobs, and any rows of set-ups, written in each format."""
    write = request.param
    return lambda jobs, setups=None, **options: read_bytes(
        write(as_rows(jobs)), setups and write(setups), **options
    )


def advised(text):
    return re.search(r"pass --columns (\S+)", text)[1]


def jobs_with(**data):
    return Instance(P, W, D, NAMES, **data)


@pytest.mark.parametrize(
    ("header", "cells", "role", "data"),
    [
        ("Edeltäjä", ["", "Axle", "", ""], "pred", {"precedences": [("Axle", "Bolt")]}),
        ("Asetusaika", [1, 0, 2, 3], "s", {"setup_times": [1, 0, 2, 3]}),
        ("Saatavilla", [1, 0, 2, 3], "r", {"release_dates": [1, 0, 2, 3]}),
    ],
)
def test_an_unknown_column_is_noted_with_the_option_that_uses_it(read, header, cells, role, data):
    jobs = read(PLAIN | {header: cells})
    (note,) = jobs.notes
    assert (jobs, header in note, f"--columns {role}=5 if" in note) == (jobs_with(), True, True)
    assert verdict(twtq_pl.solve(jobs, seed=0)).startswith("optimal for the data read")
    used = read(PLAIN | {header: cells}, columns=f"{role}=5")
    assert (used, used.notes) == (jobs_with(**data), ())


def test_words_alone_and_row_numbers_are_no_data(read):
    assert read({"#": [1, 2, 3, 4]} | PLAIN | {"Väri": COLOURS}).notes == ()


def test_keys_sheets_lines_and_columns_of_setups_are_accounted_for(read_bytes):
    rows = as_rows(PLAIN)
    pairs = [["from", "to", "time", "Hinta"], ["red", "blue", 5, 90], ["blue", "red", 2, 70]]
    for content, setups, name in [
        (json.dumps(PLAIN | {"huolto": {"alku": 7}}).encode(), None, "'huolto'"),
        (json.dumps(PLAIN | {"ensin": "Cam"}).encode(), None, "'ensin'"),
        (as_workbook(rows, Huolto=[["alku", "loppu"], [7, 12]]), None, "sheet 'Huolto'"),
        (as_text([["Huolto", 7], *rows]), None, "line 1"),
        (as_text([*rows, [], ["Cam ennen Axle"]]), None, "line 7"),
        (as_text(as_rows(PLAIN | {"Väri": COLOURS})), as_text(pairs), "'Hinta'"),
    ]:
        jobs = read_bytes(content, setups)
        (note,) = jobs.notes
        assert (jobs.processing_times, name in note, "ignores" in note) == (tuple(P), True, True)


@pytest.mark.parametrize("gap", [[], [[]]])
@pytest.mark.parametrize("corner", ["Vaihto", "", 0])
def test_a_matrix_under_the_jobs_is_no_more_jobs(read_bytes, corner, gap):
    rows = [*as_rows(PLAIN), *gap, [corner, 1, 2, 3], [1, 0, 1, 7], [2, 6, 0, 2], [3, 3, 9, 0]]
    jobs = read_bytes(as_text(rows))
    assert (jobs, f"line {7 + len(gap)}" in jobs.notes[0]) == (jobs_with(), True)


def test_jobs_whose_values_happen_to_name_the_next_jobs_stay_jobs(read_bytes):
    rows = [list(PLAIN), [1, 9, 9, 9], [2, 3, 4, 5], [3, 1, 1, 1], [4, 2, 2, 2], [5, 3, 3, 3]]
    assert len(read_bytes(as_text(rows))) == 5


@pytest.mark.parametrize(
    ("header", "extra"),
    [("Remaining duration", "remaining"), ("Duration (kpl)", "kpl"), ("Job duration (min)", None)],
)
def test_words_left_over_in_a_header_are_quoted(read, header, extra):
    jobs = read({"job": NAMES, header: P, "w": W, "d": D})
    assert jobs.processing_times == tuple(P)
    assert [repr(extra) in note for note in jobs.notes] == [True] * bool(extra)


@pytest.mark.parametrize("header", ["Setup (€)", "Release fee EUR", "Due cost"])
def test_money_is_no_time(read, header):
    jobs = read(PLAIN | {header: [4, 1, 2, 3]})
    assert (jobs, header in jobs.notes[0]) == (jobs_with(), True)
    with pytest.raises(InputError, match="is money"):
        read(PLAIN | {"setup": ["$4", "$1", "$2", "$3"]})


@pytest.mark.parametrize("header", ["Unit processing time", "Duration (min/pc)", "Run time each"])
def test_a_time_for_one_piece_is_multiplied_only_on_request(read, header):
    columns = {"job": NAMES, header: P, "Kpl": [2, 10, 1, 3], "w": W, "d": D}
    with pytest.raises(InputError, match="a time for one piece") as refusal:
        read(columns)
    assert read(columns, columns=advised(str(refusal.value))).processing_times == (14, 30, 11, 15)
    jobs = read(PLAIN | {"Qty": [2, 10, 1, 3]})
    assert (jobs.processing_times, advised(jobs.notes[0])) == (tuple(P), "quantity=5")


@pytest.mark.parametrize("ids", [[4, 1, 3, 2], ["x", "y", "z", "u"], [0, 7, 8, 9]])
def test_the_column_that_predecessors_refer_to_holds_the_names(read, ids):
    jobs = read({"Työ": ids, "p": P, "w": W, "d": D, "pred": ["", "", ids[0], ids[1]]})
    names = [*map(str, ids)]
    assert jobs == Instance(P, W, D, names, precedences=[names[::2], names[1::2]])


def test_row_numbers_apply_only_where_no_column_fits(read):
    columns = {"p": P, "d": D, "pred": ["", "", 1, 2]}
    assert read(columns).precedences == (("1", "3"), ("2", "4"))
    with pytest.raises(InputError, match="name=none or --columns name=4"):
        read(columns | {"Työ": [2, 1, 4, 3]})
    by_id = read(columns | {"Työ": [2, 1, 4, 3]}, columns="name=4")
    assert by_id.precedences == (("2", "3"), ("1", "4"))
    setups = [["from", "to", "time"], [1, 2, 5], [2, 1, 8]]
    jobs = read({"Työ": [2, 1], "p": [1, 2], "d": [1, 2]}, setups)
    assert (jobs.names, jobs.setup_times) == (("2", "1"), ((0, 8), (5, 0)))


@pytest.mark.parametrize(
    "setups",
    [
        [["to/from", "red", "blue"], ["red", 0, 2], ["blue", 5, 0]],
        [["nach \\ von", "red", "blue"], ["red", 0, 2], ["blue", 5, 0]],
        [["old - new", "red", "blue"], ["red", 0, 5], ["blue", 2, 0]],
        [["new colour", "old colour", "setup"], ["blue", "red", 5], ["red", "blue", 2]],
    ],
)
def test_captions_decide_the_direction_and_the_reading_shows_it(read, setups):
    jobs = read(PLAIN | {"family": COLOURS}, setups)
    assert (jobs, jobs.notes) == (jobs_with(setup_times=PAINT, families=COLOURS), ())
    assert any("red to blue takes 5" in line for line in jobs.reading)


@pytest.mark.parametrize(
    "setups",
    [
        [["Uusi \\ Vanha", "red", "blue"], ["red", 0, 5], ["blue", 2, 0]],
        [["Uusi", "Vanha", "setup"], ["red", "blue", 5], ["blue", "red", 2]],
    ],
)
def test_unknown_captions_get_a_note(read, setups):
    (note,) = read(PLAIN | {"family": COLOURS}, setups).notes
    assert ("Uusi" in note, "red to blue takes 5" in note) == (True, True)


@pytest.mark.parametrize(
    ("setups", "cause"),
    [
        ([["Umrüstkosten", "red", "blue"], ["red", 0, 5], ["blue", 2, 0]], "Umrüstkosten.*money"),
        ([["£", "red", "blue"], ["red", 0, 5], ["blue", 2, 0]], "money"),
        (
            [["Linja", "from", "to", "time"], ["A", "red", "blue", 5], ["B", "red", "blue", 2]],
            "keep the rows of one 'Linja'",
        ),
    ],
)
def test_a_table_of_money_or_of_a_whole_plant_is_refused(read, setups, cause):
    with pytest.raises(InputError, match=cause):
        read(PLAIN | {"family": COLOURS}, setups)


def test_a_set_up_for_each_family_is_read_as_that_or_noted(read, read_bytes):
    expected = jobs_with(setup_times=PAINT, families=COLOURS, initial_setup_times=[2, 5, 2, 5])
    columns = PLAIN | {"Väri": COLOURS, "setup": [2, 5, 2, 5]}
    (note,) = read(columns).notes
    assert read(columns, columns=advised(note)) == expected
    document, times = PLAIN | {"family": COLOURS}, {"red": 2, "blue": 5}
    assert read_bytes(json.dumps(document | {"family_setup_time": times}).encode()) == expected
    unclear = json.dumps(document | {"setup_times": times}).encode()
    assert read_bytes(unclear, columns=advised(read_bytes(unclear).notes[0])) == expected
    with pytest.raises(InputError, match="different set-up times"):
        read(columns | {"setup": [2, 5, 3, 5]}, columns="f=5")


@pytest.mark.parametrize(
    "columns",
    [
        {"job": NAMES, "M1": P, "M2": W, "d": D},
        {"job": NAMES, "p1": P, "p2": W, "d": D},
        {"job": NAMES, "Duration A": P, "Duration B": W, "d": D},
        {"job": NAMES[:2] * 2, "Maschine": [1, 1, 2, 2], "p": P, "d": D},
    ],
    ids=lambda columns: list(columns)[1],
)
def test_times_for_several_machines_are_refused_for_that(read, columns):
    with pytest.raises(InputError, match=r"several machines(?!.*--columns)"):
        read(columns)


def test_advice_takes_no_type_for_a_time_and_names_the_sheet_that_has_them(read, read_bytes):
    for header in ("type", "Job class"):
        with pytest.raises(InputError, match=r"no processing time column(?!.*--columns)"):
            read({"job": NAMES, header: [1, 2, 1, 2], "d": D})
    rows = as_rows({"job": NAMES, "w": W, "d": D})
    with pytest.raises(InputError, match="seem to be in sheet 'Tiedot'"):
        read_bytes(as_workbook(rows, Tiedot=as_rows({"Työ": NAMES, "Dauer": P})))
