"""What a release offered is still there. The files in `released/` are never regenerated."""

import json

import pytest

from reference import ROOT
from surface import surface


def missing(released, present, where=""):
    if isinstance(released, dict):
        return [
            gone
            for key, part in released.items()
            for gone in missing(part, present.get(key, type(part)()), f"{where}{key}: ")
        ]
    return [f"{where}{item}" for item in released if item not in present]


@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/released/*.json")), ids=lambda p: p.stem)
def test_names_flags_keys_columns_and_ids_stay(path):
    assert missing(json.loads(path.read_text()), surface()) == []
