import codecs
import datetime
import io
import json
import struct
import zipfile
from fractions import Fraction

import openpyxl
import pandas as pd
import pytest
import xlrd
import yaml

from twtq_pl import InputError, Instance, random_instance, read_instance
from twtq_pl.readers.formats.error_cells import errors_in_xls
from twtq_pl.readers.reading import read_file

from reference import ROOT

JOBS = Instance([7, 3, 11], [2, 5, 4], [12, 9, 15], ["Gear", "Shaft", "Hüls"])
CSV = "job,processing_time,weight,due_date\nGear,7,2,12\nShaft,3,5,9\nHüls,11,4,15\n"
ROWS = [line.split(",") for line in CSV.splitlines()]
FRAME = pd.DataFrame([[n, *map(int, rest)] for n, *rest in ROWS[1:]], columns=ROWS[0])
RECORDS = FRAME.to_dict("records")
CALENDAR = {"start_date": "2027-01-04", "time_unit": "days"}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "jobs.xls"  # the extension lies
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_file(path, options, needs_due_dates=False)

    return read


def numbers(jobs):
    return jobs.processing_times, jobs.weights, jobs.due_dates


def workbook(tmp_path, *sheets, corner=(1, 1)):
    book = openpyxl.Workbook()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet() if number else book.active
        for r, row in enumerate(rows, corner[0]):
            for c, value in enumerate(row, corner[1]):
                sheet.cell(r, c, value)
    book.save(tmp_path / "book")
    return (tmp_path / "book").read_bytes()


@pytest.mark.parametrize(
    "content",
    [
        *(
            CSV.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        codecs.BOM_UTF16_BE + CSV.replace(",", "\t").encode("utf-16-be"),
        *(CSV.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",,\n")),
        *(CSV.replace(",", separator) for separator in (";", "\t", " ", "   ", " , ", "|", "\t\t")),
        "sep=;\n" + CSV.replace(",", ";"),
        "Plan for week 3: due dates, weights\n\n" + CSV + "\nExported by the planning tool\n",
        "# a comment\n3\n" + CSV + "Total,21,11,36\n\x1a",
        ",,,,\n" + "".join(f",{line}\n" for line in CSV.splitlines()),
        "".join(f'"{line}"\n' for line in CSV.splitlines()),
        "```csv\n" + CSV + "```\n",
        "".join(",".join(column) + "\n" for column in zip(*ROWS, strict=True)),
        "| job | p | w | d |\n|---|---|---|---|\n"
        + "".join(f"| {' | '.join(r)} |\n" for r in ROWS[1:]),
        "Job Processing Time Weight Due Date\n" + CSV.split("\n", 1)[1].replace(",", " "),
        "# job p w d\n" + CSV.split("\n", 1)[1].replace(",", " "),
        CSV.replace("7,2,12", '7.0,"2,00",1.2E+01').replace(",3,", ",3.0000000000000004,"),
        CSV.replace(
            "job,processing_time,weight,due_date", "Task Name,DURATION,Late penalty,dueDate"
        ),
        CSV.replace("job,processing_time,weight,due_date", "j,p_j,w_j,d_j"),
        CSV.replace("\n", ',"a, b\nc"\n').replace('"a, b\nc"', "notes", 1),
        FRAME.to_csv(),
        FRAME.iloc[:, ::-1].assign(release=0, colour="red").to_csv(index=False),
        FRAME.to_string(index=False),
        *(
            FRAME.to_json(orient=orient)
            for orient in ("records", "columns", "index", "split", "table")
        ),
        FRAME.set_index("job").to_json(orient="index"),
        FRAME.to_json(orient="records", lines=True),
        json.dumps({"n": 3, "tags": ["a"], "machine": {"id": 1}, "jobs": RECORDS}),
        json.dumps(FRAME.to_dict("list")),
        json.dumps(ROWS),
        "// plan\n" + json.dumps(RECORDS, indent=1).replace("}\n]", "},\n]"),
        repr(RECORDS),
        json.dumps([{"job": n, "p": p, "d": d, "terms": {"weight": w}} for n, p, w, d in ROWS[1:]]),
        'n = 3; % n\njob = ["Gear", "Shaft", "Hüls"];\np = [7,3,11];\nw=[2,5,4];\nd = [12,9,15];',
        CSV.replace("job,processing_time,weight,due_date", "job,t_m,tardiness_unit_time_cost,d_m"),
        yaml.safe_dump({"jobs": RECORDS}),
        yaml.safe_dump(RECORDS, default_flow_style=None),
        yaml.safe_dump(FRAME.to_dict("list")),
    ],
    ids=lambda content: ascii(content[:30]),
)
def test_the_same_jobs_in_many_forms(read, content):
    assert read(content) == JOBS


def test_workbooks(read, tmp_path):
    rows = [list(FRAME.columns), *FRAME.to_numpy().tolist()]
    assert read(workbook(tmp_path, [["Remarks"]], [["Plan"], [], *rows], corner=(3, 2))) == JOBS
    assert read(workbook(tmp_path, [[line] for line in CSV.splitlines()])) == JOBS
    assert read(workbook(tmp_path, list(zip(*rows, strict=True)))) == JOBS
    with pytest.raises(InputError, match=r"2 tables.*--instance"):
        read(workbook(tmp_path, rows, rows))
    assert read(workbook(tmp_path, rows[:2], rows), instance=2) == JOBS
    typed = [
        ["p", "w", "d"],
        [datetime.timedelta(hours=36), 1.234, datetime.datetime(2027, 1, 5, 6)],
    ]
    assert numbers(read(workbook(tmp_path, typed), **CALENDAR)) == (
        (1.5,),
        (Fraction("1.234"),),
        (1.25,),
    )


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_older_workbooks(kind):
    assert read_instance(ROOT / f"tests/readers/jobs.{kind}") == JOBS


def test_an_xls_whose_container_xlrd_calls_corrupt(read):
    def irregular(name):
        content = bytearray((ROOT / "tests/readers" / name).read_bytes())
        root = content.index("Root Entry".encode("utf-16-le"))
        struct.pack_into("<ii", content, root + 116, 0, 512)  # two streams now share a sector
        with pytest.raises(xlrd.compdoc.CompDocError):
            xlrd.open_workbook(file_contents=bytes(content), logfile=io.StringIO())
        return bytes(content)

    assert read(irregular("jobs.xls")) == JOBS
    with pytest.raises(InputError, match="row 4, processing_time '#N/A'"):
        read(irregular("errors.xls"))
    assert errors_in_xls(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600)) is None


@pytest.mark.parametrize("names", [["表示", "予定"], ["機能", "ソフト"]])
@pytest.mark.parametrize("options", [{}, {"code_page": "cp932"}])
def test_json_in_which_a_backslash_is_half_of_a_character(read, names, options):
    content = json.dumps({"job": names, "p": [7, 3], "d": [1, 2]}, ensure_ascii=False)
    assert b"\\" in content.encode("cp932")
    assert read(content.encode("cp932"), **options) == Instance([7, 3], [1, 1], [1, 2], names)


def test_damaged_and_exploding_workbooks(read, tmp_path):
    far_apart = openpyxl.Workbook()
    far_apart.active["A1"], far_apart.active["XFD1048576"] = 1, 2
    far_apart.save(tmp_path / "far")
    for content in (workbook(tmp_path, ROWS)[:900], (tmp_path / "far").read_bytes()):
        with pytest.raises(InputError, match="cannot open this as a workbook"):
            read(content)
    with zipfile.ZipFile(tmp_path / "bomb", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(210 << 20))
    with pytest.raises(InputError, match="unpacks to over"):
        read((tmp_path / "bomb").read_bytes())


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ("3\n7 12 2\n3 9 5\n11 15 4\n", "p,d,w"),
        ("plan3\n3 3\n7 2 12\n3 5 9\n11 4 15\n", "p,w,d"),
        ("1,7,2,12\n2,3,5,9\n3,11,4,15\n", "-,p,w,d"),
        ("Gear 7 2 12\nShaft 3 5 9\nHub 11 4 15\n", "p,w,d"),
        ("[[7, 2, 12], [3, 5, 9], [11, 4, 15]]", "p,w,d"),
        ("a,b,c\n7,2,12\n3,5,9\n11,4,15\n", "p,w,d"),
        ("a,b,c\n7,2,12\n3,5,9\n11,4,15\n", "p=a,w=B,d=3"),
        ("a,b,c\n7,2,12\n3,5,9\n11,4,15\n", "p=1,w=2,d=3"),
        ("d,r,w,p\n12,0,2,7\n9,0,5,3\n15,0,4,11\n", "p,w,d"),
        ("p,weight,priority,d,r\n7,2,1,12,4\n3,5,2,9,4\n11,4,3,15,4\n", "w=weight,r=none"),
    ],
)
def test_columns_settles_it(read, content, columns):
    assert numbers(read(content, columns=columns)) == numbers(JOBS)


def test_a_line_for_each_role(read):
    assert read("1 2 3 4 5\n6 7 8 9 1\n0 0 0 0 9\n", columns="p,w,d").weights == (6, 7, 8, 9, 1)


def test_what_is_absent_is_said(read):
    jobs = read("Duration,Deadline,Colour\n7,12,red\n3,9,blue\n")
    assert jobs == Instance([7, 3], [1, 1], [12, 9])
    assert jobs.reading == (
        "name: jobs are numbered",
        "processing_time: 'Duration' (column 1)",
        "weight: 1 for every job",
        "due_date: 'Deadline' (column 2)",
        "ignored columns: 'Colour'",
    )


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("p;w;d\n1.234;0,5;−2\n", {}, ("1234", "0.5", "-2")),
        ("p;w;d\n1.234;0.5;(2)\n", {}, ("1.234", "0.5", "-2")),
        ("p,w,d\n1.234,50%,1 000\n", {}, ("1.234", "0.5", "1000")),
        ('p,w,d\n"1,234",$2.50,1\n', {}, ("1234", "2.5", "1")),
        ("p;w;d\n1,234;1;1\n", {"decimal": "comma"}, ("1.234", "1", "1")),
        ("p (min),w (EUR/day),d [h]\n90,48,3\n", {"time_unit": "hours"}, ("1.5", "2", "3")),
        ("p,w,d\nmin,-,h\n90,2,3\n", {"time_unit": "hours"}, ("1.5", "2", "3")),
        ("p,w,d\n90 min,2,3 h\n", {"time_unit": "minutes"}, ("90", "2", "180")),
        ("p (min),w,d\n90,2,60\n", {}, ("90", "2", "60")),
        ("p,w,d\n1:30:00,2,3\n", {"time_unit": "hours"}, ("1.5", "2", "3")),
        ("p,w,d\n0 days 01:30:00,2,P1DT2H0M0S\n", {"time_unit": "hours"}, ("1.5", "2", "26")),
        ("p,w,d\n30000000,2,20270116\n", {}, ("30000000", "2", "20270116")),
        ('{"p": [4], "d": [3], "w": 5}', {}, ("4", "5", "3")),
    ],
)
def test_marks_and_units(read, content, options, expected):
    assert numbers(read(content, **options)) == tuple((Fraction(value),) for value in expected)


@pytest.mark.parametrize(
    ("written", "options", "days"),
    [
        ("2027-01-16", {}, 12),
        ("2027/01/03 12:00", {}, -0.5),
        ("2027-01-16T06:00:00.000Z", {}, 12.25),
        ("2027-01-16T06:00+06:00", {"start_date": "2027-01-04T00:00Z"}, 12),
        ("16/01/2027", {}, 12),
        ("20270116", {}, 12),
        ("1799107200000", {}, 1),
        ("1/16/27 6:00 PM", {}, 12.75),
        ("05.01.2027", {}, 1),
        ("16-Jan-27", {}, 12),
        ("Saturday, January 16th, 2027", {}, 12),
        ("01/02/2027", {"date_order": "dmy"}, 28),
        ("01/02/2027", {"date_order": "mdy"}, -2),
    ],
)
def test_calendar_dates(read, written, options, days):
    assert read(f'p,d\n1,"{written}"\n', **CALENDAR | options).due_dates == (days,)


def test_one_number_may_stand_for_every_job(read):
    assert numbers(read("p: [4, 2]\nw: [1, 3]\nd: 5\n")) == ((4, 2), (1, 3), (5, 5))


def test_due_dates_that_no_job_can_miss_are_remarked_on(read):
    assert "no job can be late" in read("p,d\n1,46403\n").reading[-1]


def test_one_date_settles_the_order_for_all(read):
    assert read("p,d\n1,01/02/2027\n1,13/02/2027\n", **CALENDAR).due_dates == (28, 40)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("7 2 12\n3 5 9\n", {}, "column order is unknown: pass --columns"),
        ("4\n7 2 12\n3 5 9\n", {"columns": "p,w,d"}, "4 jobs declared, 2 found"),
        ("7 2\n3 5 9\n1 1 1\n", {"columns": "p,w,d"}, "line 1 has 2"),
        ("7 x 12\n3 5 9\n", {"columns": "p,w,d"}, "line 1, weight 'x' is not a number"),
        ("1 7 2 12\n2 3 5 9\n", {"columns": "p,w,d"}, "4 columns and --columns names 3"),
        ("duration,deadline,weight\n7,12,2\n", {"columns": "p,w,d"}, "against its header"),
        (CSV, {"columns": "w=wieght"}, "did you mean 'weight'"),
        (CSV.replace("3,5", ",5"), {}, r"line 3, processing_time is empty \(column 2\)"),
        (CSV + "Hub,,,\n", {}, "line 5, processing_time is empty"),
        (CSV.replace("3,5", "3,-5"), {}, "line 3, weight '-5' is negative"),
        (CSV.replace("3,5", "inf,5"), {}, "line 3, processing_time 'inf' is not"),
        (CSV.replace("3,5", "1e999,5"), {}, "out of range"),
        (CSV.replace("3,5", "3,5,5"), {}, "line 3 has 5 cells"),
        (CSV.replace("Shaft", "Gear"), {}, "line 3, name 'Gear' is also in line 2"),
        (CSV + "\n" + CSV, {}, "found 2 tables"),
        ("1,1,1\np,w,d\n2,2,2\n", {}, "before the header"),
        ("p,d,,p,d\n1,2,,3,4\n", {}, "could each be the processing_time"),
        ("p,weight,priority,d\n7,2,1,12\n", {}, "could each be the weight"),
        ("p,Weight (kg),d\n7,2,12\n", {}, "may or may not be the weight"),
        ("p,wieght,d\n7,2,12\n", {}, "may or may not be the weight"),
        ("job,w,d\na,7,2\n", {}, "no processing time column"),
        ('p,d,note\n1,2,"big\n3,4,x\n', {}, "line 2 opens a quote"),
        ('p,d,note\n1,2,"big\n3,4,5" pipe\n', {}, "line 2 opens a quote"),
        ("p;d\n1.234;5\n", {}, "--decimal"),
        ('p,d\n"1,234",5\n', {}, "--decimal"),
        ("p (min),d (h)\n1,5\n", {}, "--time-unit"),
        ("p,d\n1,2027-01-16\n", {}, "calendar due dates need --start-date and --time-unit"),
        ("p,d\n1,01/02/2027\n", CALENDAR, "--date-order dmy or --date-order mdy"),
        ("p,d\n1,2027-02-30\n", CALENDAR, "line 2, due_date"),
        ("p,d\n1,46403\n", CALENDAR, "is not a date"),
        ("p,d\n1,20270116\n", {}, "looks like a date"),
        ('[{"p": 8, "d": 1799107200000}]', {}, "looks like a date"),
        ("p (min),d\n90,60\n", {"time_unit": "hours"}, "line 2, due_date '60' has no unit"),
        ("p (min),d\n90,60\n", {"time_unit": "hours"}, r"its unit .* as in \(minutes\)"),
        ("p,d\n1:30:00,2\n", {}, "has no unit.*pass --time-unit"),
        ("p,d\n1:30,2\n3,4\n", {}, "h:mm:ss"),
        ("p,Priority (1=highest),d\n7,2,12\n", {}, "may or may not be the weight"),
        ("p,priority rank,d\n7,2,12\n", {}, "may or may not be the weight"),
        ('[{"p": 1, "d": 2, "d": 3}]', {}, "duplicate key"),
        ('[{"p": 1, "d": 2}, {"p": true, "d": 2}]', {}, "entry 2, processing_time"),
        ('{"jobs": [{"p": 1, "d": 2}], "weights": [4]}', {}, "'weights' is separate from the jobs"),
        (CSV + "Big red steel gear,,,\n", {}, "line 5, processing_time is empty"),
        ('[{"p": 1, "d": 2}, null]', {}, "entry 2 is not a job"),
        ('{"p": [1, 2], "d": [3]}', {}, "entry 2, due_date is empty"),
        ('[{"p": 1, "d": 2}', {}, "line 1, column 18 is not valid JSON"),
        ("- !!python/object:os.system {p: 1}\n", {}, "only plain data"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x01", {}, "neither text nor a workbook"),
        ("", {}, "empty"),
    ],
)
def test_nothing_is_guessed(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_jobs_named_by_letters_are_not_headers(read):
    names = "ABCDEFGHIJKLMNOP"
    lines = [["job", *names], ["duration", *"1" * 16], ["due", *"2" * 16]]
    assert read("\n".join(map(",".join, lines))).names == tuple(names)


def test_a_job_may_be_named_total(read):
    assert read(CSV + "Total,1,1,1\n").names == (*JOBS.names, "Total")


def test_names_stay_as_written(read):
    assert read(
        "- {job: 007, p: 1, d: 1}\n- {job: no, p: 1, d: 1}\n- {job: 1.10, p: 1, d: 1}\n"
    ).names == ("007", "no", "1.10")
    assert read("job,p,d\nВал,1,1\n".encode("cp1251"), code_page="cp1251").names == ("Вал",)


def test_benchmark_formats(read):
    made = [random_instance(40, seed=seed) for seed in range(3)]
    values = [str(value) for jobs in made for column in numbers(jobs) for value in column]
    or_library = "\n".join(" ".join(values[at : at + 20]) for at in range(0, len(values), 20))
    blocks = "".join(
        f"data.{k}:\n40\n"
        + "".join("{} {} {}\n".format(*job) for job in zip(*numbers(jobs), strict=True))
        + "\nopt:\n5\n1 2\n\n"
        for k, jobs in enumerate(made, 10)
    )
    for content in (or_library, blocks):
        assert read(content, instance=2) == made[1]
        with pytest.raises(InputError, match="--instance 1 to 3"):
            read(content)
        with pytest.raises(InputError, match="use 1 to 3"):
            read(content, instance=4)
