"""Release dates, set-ups, families and precedences, and files without due dates."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml

import twtq_pl
from twtq_pl import InputError, Instance, LimitError, read_instance
from twtq_pl.problem.identity import record_of
from twtq_pl.readers.reading import read_file

from reference import shop_instance

NAMES, P, W, D = ["Axle", "Bolt", "Cam", "Disc"], [7, 3, 11, 5], [2, 5, 4, 1], [12, 9, 15, 20]
COLUMNS = {"names": NAMES, "processing_times": P, "weights": W, "due_dates": D}
RECORDS = [{"job": n, "p": p, "w": w, "d": d} for n, p, w, d in zip(NAMES, P, W, D, strict=True)]
MATRIX = [[0, 1, 2, 3], [4, 0, 5, 6], [7, 8, 0, 9], [10, 11, 12, 0]]
FRAME = pd.DataFrame(MATRIX, index=NAMES, columns=NAMES)
PAIRS = [[a, b, int(FRAME.loc[a, b])] for a in NAMES for b in NAMES if a != b]
FIRST = [2, 4, 6, 8]
COLOURS = ["red", "blue", "red", "blue"]
PAINT = {"red": {"red": 1, "blue": 5}, "blue": {"red": 2}}
PAINT_CSV = ",red,blue\nred,1,5\nblue,2,\n"
PRECEDENCES = [("Axle", "Cam"), ("Bolt", "Cam"), ("Cam", "Disc")]


def jobs_with(**data):
    return Instance(P, W, D, NAMES, **data)


def table(**columns):
    return pd.DataFrame(RECORDS).assign(**columns).to_csv(index=False)


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("book")
    return Path("book").read_bytes()


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        if not isinstance(content, str | bytes):
            content = json.dumps(content)
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        return Path(name)

    def read(content, setups=None, **options):
        if setups is not None:
            options["setups"] = write("second", setups)
        return read_file(write("first", content), options, needs_due_dates=False)

    return read


@pytest.mark.parametrize(
    "header",
    [
        *("r_j", "AT", "Freigabetermin", "Ankunftszeit", "Date de disponibilité"),
        *("Fecha de liberación", "Data di rilascio", "Data de liberação", "Termin gotowości"),
        *("释放时间", "到着時刻", "リリース時刻", "Время поступления"),
    ],
)
def test_release_dates_in_any_language(read, header):
    assert read(table(**{header: [0, 4, "", 2]})) == jobs_with(release_dates=[0, 4, 0, 2])


@pytest.mark.parametrize(
    "header",
    [
        *("setup", "Set-up time", "s_j", "changeover", "Rüstzeit", "Umrüstdauer"),
        *("Temps de réglage", "Tiempo de preparación", "Tempo di attrezzaggio", "Tempo de setup"),
        *(
            "Tempo de preparação",
            "Czas przezbrojenia",
            "Время переналадки",
            "准备时间",
            "段取り時間",
        ),
    ],
)
def test_a_jobs_own_setup_in_any_language(read, header):
    assert read(table(**{header: FIRST})) == jobs_with(setup_times=FIRST)


@pytest.mark.parametrize(
    "header",
    [
        *("predecessors", "Depends on", "after", "Vorgänger", "Prédécesseurs", "Predecesores"),
        *("Precedenze", "Predecessoras", "Poprzedniki", "Предшественники", "紧前工序", "先行作業"),
    ],
)
def test_predecessors_in_any_language(read, header):
    assert read(table(**{header: ["", "-", "Axle;Bolt", "Cam"]})) == jobs_with(
        precedences=PRECEDENCES
    )


@pytest.mark.parametrize(
    "both", ["Axle, Bolt", "axle bolt", "Ａｘｌｅ;Bolt", "['Axle', 'Bolt']", "Axle and Bolt"]
)
def test_ways_to_list_predecessors(read, both):
    assert read(table(pred=["0", "none", both, "Cam"])) == jobs_with(precedences=PRECEDENCES)


def test_predecessors_by_id_or_by_row(read):
    by_id = table(id=[10, 20, 30, 40], pred=["", "", "10 20", "30.0"])
    assert read(by_id) == jobs_with(precedences=PRECEDENCES)
    assert read("p,d,pred\n1,1,2\n1,1,\n").precedences == (("2", "1"),)


@pytest.mark.parametrize(
    "setups",
    [
        FRAME.to_csv(),
        FRAME.iloc[::-1, [2, 0, 3, 1]].to_csv(sep=";", index_label="from/to"),
        FRAME.to_csv(sep=" ", index_label=False),
        FRAME.to_string(),
        FRAME.replace(0, "x").rename(index=str.upper).to_csv(),
        "Changeovers, week 3\n\n" + FRAME.replace(0, 9999).to_csv(),
        FRAME.assign(Gear=1).to_csv() + "Gear,1,1,1,1,0\n",
        FRAME.to_csv() + "Total,21,20,19,18\n",
        FRAME.assign(Starter=1).to_csv() + "Starter,1,1,1,1,0\n",
        FRAME.to_csv(index=False),
        lines(MATRIX),
        lines(PAIRS),
        lines([["from", "to", "time"], *PAIRS], " "),
        lines([["Setup", "Next job", "Previous job"], *(pair[::-1] for pair in PAIRS)]),
        lines([["von", "nach", "Rüstzeit"], *PAIRS], ";"),
        FRAME.to_dict("index"),
        {"setup_times": MATRIX},
    ],
    ids=lambda setups: ascii(setups)[:40],
)
def test_a_table_of_setups_by_job(read, setups):
    jobs = read(table(), setups)
    assert (jobs, jobs.notes) == (jobs_with(setup_times=MATRIX), ())


@pytest.mark.parametrize("label", ["start", "Initial state", "-1", "0", "", "M1"])
def test_a_row_for_the_initial_state(read, label):
    expected = jobs_with(setup_times=MATRIX, initial_setup_times=FIRST)
    jobs = read(table(), FRAME.to_csv() + lines([[label, *FIRST]]))
    assert (jobs, len(jobs.notes)) == (expected, 1 if label == "M1" else 0)
    first = [[label, name, time] for name, time in zip(NAMES, FIRST, strict=True)]
    assert read(table(), lines([["from", "to", "time"], *first, *PAIRS])) == expected


def test_job_0_before_jobs_1_to_m_is_the_initial_state(read):
    jobs = read("p,d\n1,1\n2,2\n", ",0,1,2\n0,0,3,4\n1,0,0,5\n2,0,6,0\n")
    assert (jobs.setup_times, jobs.initial_setup_times) == (((0, 5), (6, 0)), (3, 4))


@pytest.mark.parametrize("header", ["family", "Colour", "product"])
def test_labels_that_match_a_column_are_families(read, header):
    jobs = read(table(**{header: COLOURS}), PAINT_CSV)
    assert jobs == jobs_with(setup_times=PAINT, families=COLOURS)
    assert f"family: {header!r} (column 5)" in jobs.reading
    assert read(table(**{header: COLOURS})) == jobs_with()


def test_labels_that_fit_two_columns_need_a_choice(read):
    content, setups = table(a=[1, 2, 1, 2], b=[1, 1, 2, 2]), ",1,2\n1,0,5\n2,7,0\n"
    with pytest.raises(InputError, match="pass --columns f=5 or --columns f=6"):
        read(content, setups)
    assert read(content, setups, columns="f=6").families == ("1", "1", "2", "2")


@pytest.mark.slow
def test_setups_on_another_sheet(read):
    jobs = [list(RECORDS[0]), *(list(record.values()) for record in RECORDS)]
    matrix = [[None, *NAMES], *([name, *row] for name, row in zip(NAMES, MATRIX, strict=True))]
    captioned = [["Changeover times"], [None, None, "To"], *([None, *row] for row in matrix)]
    captioned[3][0] = "From"
    expected = jobs_with(setup_times=MATRIX)
    assert read(workbook(Sheet2=captioned, Jobs=jobs)) == expected
    both = read(workbook(Jobs=jobs, Setups=matrix, **{"Setup costs": [[None, *NAMES[::-1]]]}))
    assert (both, "Setup costs" in both.notes[0]) == (expected, True)
    unnamed = workbook(Jobs=jobs, Data=matrix, Setup=[["shift length", 8], ["operators", 2]])
    assert read(unnamed) == jobs_with()
    assert "name the sheet Setups" in read(unnamed).notes[-1]
    assert read(table(), workbook(Jobs=jobs, Data=matrix)) == expected


@pytest.mark.parametrize(
    "data",
    [
        {"release_dates": [0, 4, 0, 2]},
        {"setup_times": FIRST},
        {"setup_times": MATRIX, "initial_setup_times": FIRST},
        {"setup_times": FRAME.to_dict("index")},
        {"setup_times": PAINT, "families": COLOURS, "initial_setup_times": {"red": 3, "blue": 4}},
        {"initial_setup_times": FIRST},
        {"precedences": [list(pair) for pair in PRECEDENCES]},
    ],
    ids=lambda data: "+".join(data),
)
@pytest.mark.parametrize("dump", [json.dumps, yaml.safe_dump])
def test_a_document_takes_the_arguments_of_instance(read, data, dump):
    jobs = read(dump(COLUMNS | data))
    assert (jobs, jobs.notes) == (jobs_with(**data), ())
    assert not any("passed over" in line or "ignored" in line for line in jobs.reading)


def test_other_layouts_of_a_document(read):
    lists = [[], [], ["Axle", "Bolt"], ["Cam"]]
    for document in (
        [record | {"predecessors": jobs} for record, jobs in zip(RECORDS, lists, strict=True)],
        COLUMNS | {"predecessors": lists},
        {"jobs": RECORDS, "predecessors": dict(zip(NAMES, lists, strict=True))},
        {"jobs": RECORDS, "precedences": [{"after": b, "before": a} for a, b in PRECEDENCES]},
    ):
        assert read(document) == jobs_with(precedences=PRECEDENCES)
    for setups in (PAIRS, [{"to": b, "from": a, "time": time} for a, b, time in PAIRS]):
        assert read({"jobs": RECORDS, "setups": setups}) == jobs_with(setup_times=MATRIX)


def test_each_instance_of_a_document_keeps_its_own_setups(read):
    document = [COLUMNS | {"setup_times": MATRIX}, COLUMNS]
    assert read(document, instance=1) == jobs_with(setup_times=MATRIX)
    assert read(document, instance=2) == jobs_with()


@pytest.mark.parametrize("seed", range(12))
def test_a_stored_instance_reads_back(read, seed):
    for size in (1, 2, 3, 5):
        jobs = shop_instance(size, seed, setups=["table", "families", "own"][seed % 3])
        assert read(record_of(jobs)) == jobs


@pytest.mark.slow
def test_printed_results_and_stored_runs_are_jobs_files(read, twtq):
    thirds = {a: {b: Fraction(time, 3) for b, time in row.items()} for a, row in PAINT.items()}
    jobs = Instance(
        [Fraction(28, 5), 3, 11, 5],
        names=NAMES,
        time_unit="hours",
        release_dates=[0, 0.5, 0, 2],
        setup_times=thirds,
        families=COLOURS,
        precedences=PRECEDENCES,
    )
    config = {"instances": {"jobs": json.loads(json.dumps(record_of(jobs)))}}
    twtq_pl.run_study(config | {"objective": "flow-time"}, "out")
    (stored,) = Path("out/runs").glob("*.json")
    assert read_instance(stored) == jobs
    printed = twtq("solve", stored, "--objective", "makespan", "--json").json
    assert read(printed) == read(printed["jobs"]) == jobs


def test_units_dates_and_decimal_commas(read):
    content = "job;p (h);d;release;setup (min)\nA;1,5;05.01.2027;04.01.2027 06:00;30\n"
    content += "B;2;06.01.2027;01.01.2027;7,5\n"
    jobs = read(content, start_date="2027-01-04", time_unit="hours")
    assert (jobs.release_dates, jobs.setup_times) == ((6, 0), (0.5, 0.125))
    hours = "job,p (h),d (h)\nA,1,1\nB,2,2\n"
    for setups in ("min;A;B\nA;0;7,5\nB;30;0\n", "from,to,time (min)\nA,B,7.5\nB,A,30\n"):
        with pytest.raises(InputError, match="pass --time-unit"):
            read(hours, setups)
        assert read(hours, setups, time_unit="hours").setup_times == ((0, 0.125), (0.5, 0))


def test_due_dates_settle_the_date_order_of_release_dates(read):
    jobs = read("p,d,r\n1,13/02/2027,01/02/2027\n", start_date="2027-01-04", time_unit="days")
    assert (jobs.due_dates, jobs.release_dates) == ((40,), (28,))


def test_each_role_can_be_switched_off(read):
    data = {"release_dates": FIRST, "setup_times": MATRIX, "precedences": PRECEDENCES}
    for content in (COLUMNS | data, table(r=FIRST, setup=FIRST, pred=["", "Axle", "", ""])):
        jobs = read(content, columns="r=none,s=none,f=none,pred=none")
        assert (jobs, len(jobs.notes)) == (jobs_with(), 3)
    assert read(COLUMNS | data, columns="s=none,r=none") == jobs_with(precedences=PRECEDENCES)
    assert read("p,d,f\n1,2,3\n", columns="f=w").weights == (3,)


CICIRELLO = (
    "Problem Instance: 1\nProblem Size: 2\nBegin Problem Specification\nProcess Times:\n7\n3\n"
    "Weights:\n2\n0\nDuedates:\n12\n9\nSetup Times:\n-1\t0\t4\n-1\t1\t5\n0\t1\t6\n1\t0\t8\n"
    "End Problem Specification\n"
)


def test_cicirellos_format(read):
    setups = {"setup_times": [[0, 6], [8, 0]], "initial_setup_times": [4, 5]}
    assert read(CICIRELLO) == Instance([7, 3], [2, 0], [12, 9], ["0", "1"], **setups)


def test_rows_in_the_ranges_of_geigers_benchmark(read):
    rows = np.random.default_rng(0).integers(1, [1001, 101, 400_000], (1000, 3))
    assert read(lines(rows)) == Instance(*rows.T.tolist())
    with pytest.raises(InputError, match="column order is unknown"):
        read(lines(rows[:, [1, 0, 2]]))


@pytest.mark.parametrize(
    ("content", "setups", "message"),
    [
        (table(pred=["Cam", "Axle", "Bolt", ""]), None, r"cycle.*'Bolt' before 'Cam'.*line 3"),
        (table(pred=["", "Bolt", "", ""]), None, r"cycle, 'Bolt' before 'Bolt' \(line 3\)"),
        (table(pred=["", "Axel", "", ""]), None, "line 3, 'pred'.*'Axel' is not one of the jobs"),
        ("p,d,pred\n1,1,\n1,1,0\n1,1,1\n", None, "line 3.*'0' is not one of the jobs"),
        (COLUMNS | {"precedences": [["Axle", "Gear"]]}, None, "entry 1: 'Gear' is not one of"),
        (COLUMNS | {"precedences": [NAMES]}, None, "entry 1 is not a pair"),
        (table(setup=[1, -2, 3, 4]), None, "line 3, setup_time '-2' is negative"),
        (table(r=[1, -2, 3, 4]), None, "line 3, release_date '-2' is negative"),
        (table(), FRAME.replace(5, -5).to_csv(), r"second: line 3.*'-5' is negative \(column 4"),
        (table(), FRAME.replace(5, "#N/A").to_csv(), "second: line 3.*'#N/A'"),
        (table(), FRAME.replace(5, "").to_csv(), "line 3: no set-up time from 'Bolt' to 'Cam'"),
        (table(), FRAME.to_csv().replace(",5,", ",5,5,"), "line 3 has 6 cells"),
        (table(), FRAME.iloc[:3].to_csv(), "no set-up time from 'Disc' to any other"),
        (table(), FRAME.iloc[:, :3].to_csv(), "no set-up time from 'Axle' to 'Disc'"),
        (table(), lines([["job", "after", "setup"], *PAIRS]), "found no table of set-up times"),
        (table(kind=["red", "", "red", "blue"]), PAINT_CSV, "empty cell of 'kind'.* at line 3"),
        (COLUMNS | {"setup_times": [[0, None, 1, 1], *MATRIX[1:]]}, None, "from 'Axle' to 'Bolt'"),
        (table(), lines([["from", "to", "cost"], *PAIRS]), "found no table of set-up times"),
        (table(), lines(PAIRS[1:]), "no set-up time from 'Axle' to 'Bolt'"),
        (table(), lines([*PAIRS, ["Axle", "Bolt", 2]]), "line 1 and line 13 give different"),
        (table(), FRAME.to_csv().replace("Cam", "Cab"), "lack 'Cam'.*names at line 4"),
        (table(), pd.DataFrame(MATRIX).to_csv(), "labels of second"),
        (table(kind=[1, 2, 3, 1]), ",0,1,2\n0,0,1,1\n1,1,0,1\n2,1,1,0\n", "lack '3'.*'kind'"),
        (table(), FRAME.assign(start=FIRST).to_csv(), "lead to 'start' and never from it"),
        (table(setup=FIRST), FRAME.to_csv(), "both 'setup'.*pass --columns s=none"),
        (table(), table(), "second: found no table of set-up times"),
        (COLUMNS | {"setup_times": [FIRST, *MATRIX]}, None, "5 rows, which do not fit the 4 jobs"),
        (COLUMNS | {"setup_times": [1, 2]}, None, "2 values for 4 jobs"),
        (COLUMNS | {"release_dates": [1, 2]}, None, "2 values for 4 jobs"),
        (CICIRELLO.replace("1\t0\t8\n", ""), None, "no set-up time from '1' to any other"),
        (CICIRELLO.replace("12\n", ""), None, "Duedates has 1 numbers for 2 jobs"),
        ("p,d,r\n1,20,2027-01-05\n", None, "calendar release dates need --start-date"),
    ],
    ids=lambda value: ascii(value)[-30:],
)
def test_refusals_name_the_place_and_the_cause(read, content, setups, message):
    with pytest.raises(InputError, match=message):
        read(content, setups)


def test_only_the_labels_in_use_count_against_the_limit(read, monkeypatch):
    monkeypatch.setattr("twtq_pl.readers.tables.setups.MAX_SETUP_LABELS", 3)
    with pytest.raises(LimitError, match="between 4 jobs or families, and the limit is 3"):
        read(table(), FRAME.to_csv())
    jobs = read(table(family=["Cam", "Bolt"] * 2), FRAME.to_csv().replace("Axle", "Gear"))
    assert jobs.setup_times == {"Cam": {"Cam": 0, "Bolt": 8}, "Bolt": {"Cam": 5, "Bolt": 0}}


def test_a_file_without_due_dates(read, twtq):
    assert read("job,p,w,finish by\nA,3,1,4\nB,1,2,2\n").due_dates is None
    assert twtq("solve", "first", "--objective", "flow-time", "--json").json["cost"] == 6
    assert twtq("solve", "first").refused("no due date column", "--columns d=4", "flow-time")
    with pytest.raises(InputError, match="no due date column"):
        twtq_pl.run_study({"instances": "first", "grid": {"objective": ["makespan", "lateness"]}})
    assert read("3 1\n1 2\n4 4\n", columns="p,w") == Instance([3, 1, 4], [1, 2, 4])
    assert read("job,duration\nA b,3\nC,1\n") == Instance([3, 1], names=["A b", "C"])
    assert read({"processing_times": P, "setup_times": MATRIX}) == Instance(P, setup_times=MATRIX)


@pytest.mark.slow
def test_setups_as_a_flag_and_in_a_config(read, twtq):
    expected = read(table(colour=COLOURS), PAINT_CSV)
    printed = twtq("solve", "first", "--setups", "second", "--json").json
    assert read_instance("first", setups="second") == read(printed["jobs"]) == expected
    Path("study").mkdir()
    Path("study/jobs.csv").write_text(table(colour=COLOURS))
    Path("study/paint.csv").write_text(PAINT_CSV)
    inline = COLUMNS | {"families": COLOURS}
    entries = [{"file": "jobs.csv", "setups": "paint.csv"}, {"jobs": inline, "setups": "paint.csv"}]
    for number, entry in enumerate(entries):
        Path("study/study.yaml").write_text(json.dumps({"instances": entry}))
        twtq_pl.run_study("study/study.yaml", f"out{number}")
        (run,) = twtq_pl.load_runs(f"out{number}")
        assert run.jobs.to_instance() == expected


@pytest.mark.parametrize(
    "content",
    [
        "Työ,Kesto,Eräpäivä,,Koneita,1\n1,7,12,,Töitä,4\n2,3,9,,,\n3,11,15,,,\n4,5,20,,,\n",
        "1,7,12,very urgent,ask Ann\n2,3,9,,\n3,11,15,,\n4,5,20,,\n",
        "1,7,12,urgent\n2,3,9\n3,11,15\n4,5,20\n",
        "Week 3\n1;7;12;;shift;a\n2;3;9;;crew;4\n3;11;15;;days;5\n4;5;20;;;\n",
    ],
)
@pytest.mark.parametrize("columns", ["name=1,p=2,d=3", "name,p,d"])
def test_a_remark_beside_the_first_job_does_not_hide_it(read, content, columns):
    assert read(content, columns=columns) == Instance(P, due_dates=D)
    with pytest.raises(InputError, match="pass --columns name,p,d"):
        read(content)


@pytest.mark.parametrize("header", ["Strafe", "fee", "cost"])
def test_unused_numbers_get_a_note_where_weights_default(read, header):
    content = table().replace(",w,", f",{header},")
    (note,) = read(content).notes
    assert (header in note, "pass --columns w=3 if column 3 holds weights" in note) == (True, True)
    assert read(content, columns="w=3") == jobs_with()
    assert "w=3" not in read(content, columns="w=none").notes[0]


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"earliness_penalty": FIRST}, "earliness penalties ('earliness_penalty')"),
        ({"Deadline": [30] * 4}, "hard deadlines ('Deadline')"),
        ({"successors": ["Bolt", "", "", ""]}, "precedences ('successors')"),
        ({"S": [0, 7, 10, 21], "C": [""] * 4}, "set-up times ('S')"),
        ({"setup cost": FIRST}, "'setup cost'"),
    ],
)
def test_what_the_model_leaves_out_gets_a_note(read, columns, words):
    jobs = read(table(**columns))
    assert (jobs, len(jobs.notes), words in jobs.notes[0]) == (jobs_with(), 1, True)
