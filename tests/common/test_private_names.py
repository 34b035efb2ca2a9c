"""Some private names of other libraries are used, and each may go."""

from types import SimpleNamespace

import pytest
from numba.core import cpu

from twtq_pl import InputError
from twtq_pl.common import autodiff, compiled


def test_kernels_do_without_numbas_private_option(monkeypatch):
    assert compiled._without_runtime() == {"_nrt": False}
    monkeypatch.setattr(cpu, "CPUTargetOptions", object)
    assert compiled._without_runtime() == {}
    compiled._replace_damaged_files(None)


def test_autograd_without_its_trace_numbers_is_named(monkeypatch):
    monkeypatch.setattr(autodiff, "isbox", lambda _: True)
    with pytest.raises(InputError, match="this version of autograd"):
        autodiff._without_ended_traces(SimpleNamespace())
