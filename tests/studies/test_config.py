import json

import jsonschema
import pytest
import yaml

from twtq_pl import InputError, LimitError, load_runs, run_study
from twtq_pl.readers.safe_yaml import load_yaml
from twtq_pl.studies.config import load_study
from twtq_pl.studies.schema import config_schema

from reference import FOUR, ROOT

GENERATED = "instances: {generate: {jobs: 3}}\n"


@pytest.fixture
def load(tmp_path):
    def load(text, **overrides):
        path = tmp_path / "study.yaml"
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return list(load_study(path, overrides).planned_runs())

    return load


def test_yaml_scalars():
    assert load_yaml("[1e-3, 1E3, -.5, 1_000, 010, no, TRUE, ~, '1', 1:30, 2027-01-04]") == [
        *(0.001, 1000.0, -0.5, 1000, "010", "no", True, None, "1", "1:30", "2027-01-04")
    ]
    assert load_yaml("a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}")["b"] == {"x": 1, "y": 3}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GENERATED + "contrls: 2", "did you mean 'controls'"),
        (GENERATED + "grid: {seeds: [1]}", "did you mean 'seed'"),
        (GENERATED + "seed: 1\nseed: 2", "line 3: duplicate key 'seed'"),
        (GENERATED + "shots: [1, 2]", "put it under grid"),
        (GENERATED + "alpha: .nan", "alpha is"),
        (GENERATED + "time_limit: 1e999", "time_limit is inf"),
        (GENERATED + "shots: true", "shots is True"),
        (GENERATED + "task: [solve]", "under grid"),
        (GENERATED + "grid: {task: [[solve]]}", "task is"),
        (GENERATED + "grid: {controls: []}", "empty list"),
        (GENERATED + "grid: {acceptance: [0.1, 0.2]}", "which method adaptive does not use"),
        (GENERATED + "task: tune\ngrid: {precision: [8, 12]}", "sweeps precision"),
        (GENERATED + "task: tune\ngrid: {controls: [1, 2, 0]}", "at controls=0: controls is 0"),
        (GENERATED + "grid: {device: [lightning.qubit, lightning.qbit]}", "not installed"),
        (GENERATED + "seed: !!python/object/apply:os.getpid []", "only plain data"),
        (GENERATED + "\tseed: 1", "line 2 is not valid YAML"),
        ("instances: {generate: {jobs: 3, seed: 1}}", "did you mean 'seeds'"),
        ("instances: {generate: {jobs: 0}}", "jobs is 0"),
        ("instances: {fiel: a.csv}", "did you mean 'file'"),
        ("instances: absent.csv", "absent.csv: cannot read it"),
        ("seed: 1", "instances is missing"),
        ("- a\n- b", "key: value"),
    ],
)
def test_a_fault_is_named(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


@pytest.mark.parametrize(
    "text",
    [
        GENERATED + "grid: {seed: {from: 0, to: 100000}}",
        "instances: {generate: {jobs: {from: 1, to: 999}}}\ngrid: {seed: {from: 1, to: 999}}",
        "a: " + "[" * 100_000,
        "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)),
        "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(99)),
    ],
    ids=["axis", "product", "nesting", "aliases", "nested aliases"],
)
def test_limits(load, text):
    with pytest.raises(LimitError, match="limit"):
        load(text)


def test_every_source_of_instances(load, four_csv):
    text = """
instances:
  - four.csv
  - {file: four.csv, columns: w=none}
  - {name: inline, jobs: {p: [1, 2], d: [0.5, 1e-3]}}
  - generate: {jobs: [3, 4], seeds: {from: 1, to: 2}}
grid: {seed: [0, 1, 1]}
"""
    runs = load(text.replace("\n", "\r\n").encode("utf-16"))
    assert len(runs) == 14
    assert runs[0].instance == FOUR
    assert [run.name for run in runs[:6:2]] == ["four.csv", "four.csv (2)", "inline"]
    assert float(runs[4].instance.due_dates[1]) == 0.001


def test_overrides(load):
    text = GENERATED + "task: tune\ngrid: {controls: [1, 2]}"
    assert [run.settings.controls for run in load(text, controls=3)] == [3]
    assert len(load(text, **{"grid.seed": [1, 2], "instances.generate.jobs": [3, 4]})) == 8


def test_an_id_follows_what_defines_the_run(load, four_csv):
    def run_id(text):
        return load(text)[0].id

    first = run_id("instances: four.csv\nconfidence: 0.9\nstart: random")
    assert first == run_id(
        "start: random\nconfidence: 9e-1\ncontrols: 1\ninstances: {file: four.csv, name: x}"
    )
    assert first != run_id("instances: four.csv\nconfidence: 0.9\nstart: random\nseed: 1")
    four_csv.write_text(four_csv.read_text().replace("27", "28"))
    assert first != run_id("instances: four.csv\nconfidence: 0.9\nstart: random")


def test_tuned_parameters_move_to_another_device(tmp_path):
    instances = {"generate": {"jobs": 3, "seeds": [0, 1]}}
    run_study(
        {"instances": instances, "task": "tune", "grid": {"controls": [1, 2]}}, tmp_path / "a"
    )
    moved = {"task": "simulate", "device": "lightning.qubit", "parameters_from": tmp_path / "a"}
    run_study({"instances": instances, "controls": 2, **moved}, tmp_path / "b")
    for tuned, run in zip(load_runs(tmp_path / "a")[1::2], load_runs(tmp_path / "b"), strict=True):
        assert run.result.alpha == tuned.result.alpha
        assert run.result.expected_cost == pytest.approx(tuned.result.expected_cost)
    with pytest.raises(InputError, match="tune on these jobs first"):
        run_study({"instances": {"generate": {"jobs": 4}}, **moved}, tmp_path / "c")


def test_the_schema_is_current_and_fits_our_configs():
    schema = config_schema()
    assert json.loads((ROOT / "configs/twtq.schema.json").read_text()) == schema
    for path in (*ROOT.glob("configs/**/*.yaml"), *ROOT.glob("src/**/study.yaml")):
        jsonschema.validate(yaml.safe_load(path.read_text()), schema)
    for wrong in (
        {"contrls": 1},
        {"controls": 0},
        {"shots": 0},
        {"grid": {"encoding": ["ternary"]}},
    ):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate({"instances": "a.csv", **wrong}, schema)
