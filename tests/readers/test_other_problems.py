"""A file never gets the answer to another problem in silence, and a refusal's advice works."""

import json
import re
import shlex
import subprocess
import zipfile
from copy import copy
from fractions import Fraction
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import example, given, strategies as st

import twtq_pl
from twtq_pl import InputError, Instance, random_instance
from twtq_pl.readers.options import FileOptions
from twtq_pl.readers.reading import from_bytes

from contents import DOCUMENTS, TABLES
from reference import COMMAND, OBJECTIVES, ROOT, all_costs

P, W, D = [7, 3, 11, 5], [2, 5, 4, 1], [12, 9, 15, 20]
COLUMNS = {"p": P, "w": W, "d": D}
MATRIX = [[0, 1, 2, 3]] * 4
ROWS = "".join(f"{p} {w} {d}\n" for p, w, d in zip(P, W, D, strict=True))


def read(content, **options):
    return from_bytes(
        content.encode() if isinstance(content, str) else content, FileOptions(**options)
    )


def numbers(jobs):
    return [list(column) for column in (jobs.processing_times, jobs.weights, jobs.due_dates)]


def with_column(header, cells, first="p,w,d"):
    return f"{first},{header}\n" + "".join(
        f"{p},{w},{d},{c}\n" for p, w, d, c in zip(P, W, D, cells, strict=True)
    )


def records(**more):
    return [{"p": p, "w": w, "d": d, **more} for p, w, d in zip(P, W, D, strict=True)]


def book(tmp_path, **sheets):
    workbook = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(tmp_path / "book")
    return (tmp_path / "book").read_bytes()


@pytest.mark.parametrize(
    ("content", "kind", "name"),
    [
        (
            json.dumps({"jobs": records(), "rules": {"precedence": [[0, 1]]}}),
            "precedences",
            "rules.precedence",
        ),
        (json.dumps({"data": COLUMNS, "n_machines": 2}), "machines", "n_machines"),
        (json.dumps(records(successors=[1])), "precedences", "successors"),
        (json.dumps(records(setup={"W": 9, "D": 9})), "set-up", "setup.W"),
        (
            json.dumps({"jobs": records(), "machines": [{"id": 1}, {"id": 2}]}),
            "machines",
            "machines",
        ),
        (f"p = {P}; w = {W};\nd = {D};\ns = [| 0, 1\n | 1, 0 |];", "set-up", "'s'"),
        (with_column("Rüstzeit", "ABAB"), "set-up", "Rüstzeit"),
        (with_column("Máquina", "ABAB"), "machines", "Máquina"),
        ("p w d\n" + ROWS + "# setup times\n" + "0 1 4 2\n" * 4, "set-up", "line 6"),
        ("machines: 3\np w d\n" + ROWS, "machines", "line 1"),
    ],
)
def test_what_changes_the_problem_gets_a_note(content, kind, name):
    jobs = read(content)
    assert numbers(jobs) == [P, W, D]
    (note,) = jobs.notes
    assert all(word in note for word in (kind, name, "ignores"))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (json.dumps(COLUMNS | {"machines": 1, "author": "me"}), "author"),
        (
            json.dumps({"jobs": records(after=[]), "setup": [[0, 0]], "machine": {"id": 1}}),
            "setup",
        ),
        (with_column("machine", "AAAA"), "machine"),
        (with_column("setup", "0000"), "setup"),
        ("Single machine, week 3\np w d\n" + ROWS, "line 1"),
    ],
)
def test_the_rest_is_only_named(content, name):
    jobs = read(content)
    assert (jobs.notes, name in jobs.reading[-1] + jobs.reading[-2]) == ((), True)


@pytest.mark.slow
def test_the_note_reaches_the_terminal_the_json_and_the_report(twtq, tmp_path):
    rows = [["p", "w", "d"], *zip(P, W, D, strict=True)]
    Path("jobs.xlsx").write_bytes(book(tmp_path, Jobs=rows, Setups=[["saw", 5]]))
    assert "set-up times (sheet 'Setups')" in twtq("solve", "jobs.xlsx").out
    assert "Setups" in twtq("solve", "jobs.xlsx", "--json").json["notes"][0]
    twtq_pl.run_study({"instances": {"jobs": COLUMNS}}, "out")  # the same run, from a plain file
    twtq_pl.run_study({"instances": "jobs.xlsx"}, "out")
    assert "ignores them" in twtq_pl.write_report("out").read_text()


def test_error_cells_are_named_and_no_row_is_lost(tmp_path):
    def rows(*third):
        return [["job", "p", "w", "d"], ["a", 1, 1, 1], third, ["c", 1, 1, 1]]

    ods = tmp_path / "jobs.ods"
    failed = (
        '<table:table-cell office:value-type="string" office:string-value="" calcext:value-type='
        '"error" xmlns:calcext="x"><text:p>#REF!</text:p></table:table-cell>'
    )
    with zipfile.ZipFile(ROOT / "tests/readers/jobs.ods") as old, zipfile.ZipFile(ods, "w") as new:
        for name in old.namelist():
            last = f"<table:table-row>{failed * 4}</table:table-row></table:table>".encode()
            new.writestr(name, old.read(name).replace(b"</table:table>", last))
    for content, words in (
        (book(tmp_path, a=rows(*["#N/A"] * 4)), "row 3, processing_time '#N/A'"),
        (book(tmp_path, a=rows("b", 1, "#DIV/0!", 1)), "row 3, weight '#DIV/0!'"),
        (book(tmp_path, a=rows(*["=X1"] * 4)), "row 3.*no saved value"),
        (ods.read_bytes(), "processing_time '#REF!'"),
        ((ROOT / "tests/readers/errors.xls").read_bytes(), "row 4, processing_time '#N/A'"),
        ("p;d\n1;2\n\n#NV;#NV\n", "line 4, processing_time '#NV'"),
    ):
        with pytest.raises(InputError, match=words):
            read(content)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(4))
def test_full_precision_floats_are_rounded_within_the_stated_bound(seed, objective):
    p, w, d = np.random.default_rng(seed).uniform(0, 10.0 ** (3 * seed - 3), (3, 5)).tolist()
    jobs = Instance(p, w, d)
    unrounded = copy(jobs)  # with the floats as they were given, which `Instance` cannot hold
    for name, column in (("processing_times", p), ("weights", w), ("due_dates", d)):
        vars(unrounded)[name] = [*map(Fraction, column)]
    exact, bound = all_costs(unrounded, objective), float(jobs.notes[0].split()[-1])
    change = max(abs(a - b) for a, b in zip(exact, all_costs(jobs, objective), strict=True))
    assert 0 < change <= bound < 1e-5 * max(p) * max(w)
    result = twtq_pl.solve(jobs, objective=objective, seed=0)
    assert (abs(result.cost - min(exact)) <= bound, result.notes[0]) == (True, jobs.notes[0])
    assert Instance(*numbers(jobs)).notes == ()


def test_only_what_does_not_fit_is_rounded():
    assert Instance([0.12345678912345], [1], [0]).processing_times == (
        Fraction("0.12345678912345"),
    )
    large = Instance(np.random.default_rng(0).uniform(1, 99, 1000), [1 / 3] * 1000, [0] * 1000)
    assert (large.weights[0], "weights" in large.notes[0]) == (Fraction(1, 3), False)


@pytest.mark.parametrize(
    "content",
    [
        "data;\nparam n := 4; # jobs\nparam p := 1 7 2 3 3 11 4 5;\n"
        "param d := 4 20 3 15 2 9 1 12;\nparam w default 1 := [1] 2, [2] 5, [3] 4;\nend;",
        "set J;\nparam p{J};\ndata;\n/* a table */\nparam : J : p w d :=\n"
        "'a b' 7 2 12\nb 3 5 9.0\nc 11 4 15\nd 5 1 20;",
        "set JOBS := A B C D;\nparam: duration weight :=\nA 7 2 B 3 5 C 11 4 D 5 1;\n"
        "param due := A 12 B 9 C 15 D 20;",
    ],
)
def test_ampl(content):
    assert (numbers(read(content)), read(content).notes) == ([P, W, D], ())
    more = content.removesuffix("end;")
    for extra in (
        "param setup: 1 2 := 1 0 3 2 4 0;",
        "param setup := 1 2 3 1 3 4;",
        "set PREC := (1,2);",
    ):
        assert "ignores" in read(f"{more}\n{extra}").notes[0]
    with pytest.raises(InputError, match="two indices"):
        read("param p: 1 2 := 1 3 4 2 5 6;\nparam d := 1 5 2 9;")


def test_other_programs_files_are_named():
    with pytest.raises(InputError, match="LEKIN"):
        read("Shop: Single\nJob: A\n  Due: 7\n  Oper: Saw;6;A\n")


def followed(content, **options):
    """The jobs after taking the first advice of each refusal; None where none is given."""
    for step in range(6):
        try:
            return read(content, **options)
        except InputError as error:
            message = str(error)
        if not (advice := re.search(r"(?:pass|with) (--.*)", message)):
            assert not step or "instance" in options or "--start-date" in message, message
            return None
        flag, value = shlex.split(advice[1].partition(" (or")[0])[:2]
        options[flag[2:].replace("-", "_")] = value
    raise AssertionError("the advice goes round in circles")


@pytest.mark.parametrize("width", [1, 2, 3, 5, 7, 10, 20, 1000])
@pytest.mark.parametrize("size", [10, 40])
def test_or_library_however_it_is_wrapped(size, width):
    jobs = random_instance(size)
    columns = [[*map(str, column)] for column in numbers(jobs)]
    for parts in (columns, [[value for column in columns for value in column]]):
        lines = (
            " ".join(part[at : at + width]) for part in parts for at in range(0, len(part), width)
        )
        assert numbers(followed("\n".join(lines))) == numbers(jobs)


@pytest.mark.parametrize(
    "content",
    [
        ROWS,
        "4\n" + ROWS,
        "".join(f"{n},{p},{d},{w}\n" for n, p, w, d in zip("1234", P, W, D, strict=True)),
        "Työ;Kesto;Paino;Eräpäivä\n"
        + "".join(f"{n};{p};{w};{d}\n" for n, p, w, d in zip("abcd", P, W, D, strict=True)),
        with_column("Tarefa", "abcd", "Tempo de processamento,Peso,Data de entrega"),
        "4\n7 3 11 5\n2 5 4 1\n12 9 15 20\n",
        with_column("release", "0120", "p,wieght,d"),
        with_column("job", "aabb", "p,w,finish by"),
        "p,7,3,11,5\nwieght,2,5,4,1\nd,12,9,15,20\n",
        json.dumps([*zip(P, W, D, strict=True)]),
    ],
)
def test_the_first_advice_reads_the_jobs(content):
    assert numbers(followed(content)) == [P, W, D]


def test_a_refusal_names_what_it_found():
    with pytest.raises(InputError, match=r"no due date column \(found 'lavoro', 'durata'"):
        read("lavoro,durata,valore\nasse,6,1\nperno,2,6\n")
    with pytest.raises(InputError, match="the header 'Kesto', 'Eräpäivä' names no"):
        read("Kesto,Eräpäivä\n6,1\n2,6\n")
    assert numbers(followed("4\n7 3 11 5\n12 9 15 20\n")) == [P, [1] * 4, D]


NUMBERS = st.lists(
    st.lists(st.integers(0, 30).map(str), min_size=1, max_size=6), min_size=1, max_size=7
)


@given(TABLES | DOCUMENTS | NUMBERS.map(lambda rows: "\n".join(map(" ".join, rows))))
@example(ROWS)
def test_any_advice_can_be_followed(content):
    """`followed` fails if advice leads to a dead end or in a circle."""
    jobs = followed(content)
    assert jobs is None or any(line.startswith("processing_time: ") for line in jobs.reading)


@pytest.mark.parametrize(
    ("size", "circuit"),
    [
        (5, {"oracle": "arithmetic"}),
        (5, {"amplify": 10**5}),
        *(
            (size, {"encoding": name})
            for size in (8, 30)
            for name in ("one-hot", "binary", "index")
        ),
        (10, {"oracle": "arithmetic"}),
        (10, {"amplify": 10**5}),
        (30, {"oracle": "arithmetic"}),
    ],
    ids=str,
)
def test_advice_on_a_circuits_size_can_be_followed(size, circuit):
    jobs = random_instance(size)
    given = {"alpha": 1, "beta": 1, "device": "lightning.qubit", **circuit}
    with pytest.raises(InputError) as refusal:
        twtq_pl.dry_run(jobs, "simulate", **given)
    for way in str(refusal.value).partition("; ")[2].split(", or "):
        change = {name: value for value, name in re.findall(r"the (\w+) (encoding|oracle)", way)}
        change |= dict(re.findall(r"the (device) (\S+)", way)) | (
            {"amplify": 0} if "amplify" in way else {}
        )
        assert change, way
        assert twtq_pl.dry_run(jobs, "simulate", **given | change)


@pytest.mark.slow
def test_it_runs_on_where_numbas_cache_cannot_be_written(tmp_path, four_csv, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    line = f"ulimit -f 4; exec {COMMAND} solve {four_csv} --start random --json"
    done = subprocess.run(["sh", "-c", line], capture_output=True, text=True, check=True)
    assert (json.loads(done.stdout)["cost"], done.stderr) == (67, "")


NAMED = "job,p,w,d\nA,7,2,12\nB,3,5,9\n{}C,11,4,15\nD,5,1,20\n"


@pytest.mark.parametrize(
    "content",
    [
        *(NAMED.format(line) for line in ("\n# after the machine repair\n", "# setup day\n")),
        "p w d\n" + ROWS.replace("11 4", "# machine 2\n11 4"),
        json.dumps(
            {"machines": 2} | {k: dict(zip("ABCE", v, strict=True)) for k, v in COLUMNS.items()}
        ),
        "set J := 1 2 3 4; param p default 5 := 1 7 2 3 3 11; param w default 1 := 1 2 2 5 3 4;\n"
        "param d default 20 := 1 12 2 9 3 15; set PRED[2] := 1; set PRED[3] := 1 2;",
        "param a := 1 7 2 3 3 11 4 5; param b := 1 2 2 5 3 4 4 1; param c := 1 12 2 9 3 15 4 20;",
        "# four jobs\n7 3 11 5 2 5 4 1\n12 9 15 20",
        "7 3 11 5\n2 5 4 1\n12 9 15 20\n",
    ],
)
def test_no_job_is_lost_or_made_up(content):
    assert numbers(followed(content)) == [P, W, D]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("p w d\n" + ROWS + "# setup times\n0 1 4\n1 0 5\n", "could be more jobs or other data"),
        ("p w d\n1 1 7\n2 6 9\n9 3 9\n\n0 5 9\n4 0 7\n8 3 0\n", "line 6 begins a square"),
        (NAMED.format("\nSetup,#N/A,#N/A,#N/A\n"), "line 5, processing_time '#N/A'"),
        ("A,#N/A,#N/A,#N/A\nB,6,1,7\nC,2,6,11\n", "line 1, processing_time '#N/A'"),
        ("param p := 1 7;\nparam d := 1 2;\nlet p[1] := 3;", "let p is a command"),
        ("param p := 1 7\nparam d := 1 2;", "param p does not end"),
        ("2\n3\n20 4 5\n6 1 15\n13 5 13\n3\n12 2 13\n12 7 6\n3 9 8\n", "^line(?!.*job-count)"),
    ],
)
def test_what_cannot_be_told_is_refused(content, words):
    with pytest.raises(InputError, match=words):
        read(content)


@pytest.mark.parametrize(
    ("beside", "word"),
    [
        ({"machines": {"count": 3}}, "machines"),
        ({"machines": [{"id": "M1", "setup_times": MATRIX}]}, "set-up"),
        ({"constraints": [{"before": "A", "after": "B"}]}, "precedences"),
        ({"machine_id": 7, "about": {"release": "2.1"}}, "other data"),
    ],
)
def test_data_at_any_depth(beside, word):
    for document in (
        {"a": {"name": "x", "jobs": records()}, "b": {"name": "y", **beside}},
        [beside, {"jobs": records()}],
    ):
        notes = read(json.dumps(document)).notes
        assert [word in note for note in notes] == [True] * bool(word)


def test_weights_apart_and_words_that_only_sound_like_it():
    assert "weights ('more.w')" in read(json.dumps({"p": P, "d": D, "more": {"w": W}})).notes[0]
    for header in ("Cantidad disponible", "Machine hours", "Independent"):
        (note,) = read("# single machine, no setups\n" + with_column(header, "1234")).notes
        assert note.startswith(f"the file holds other data ({header!r})")
