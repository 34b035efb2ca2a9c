import signal

import pytest

from twtq_pl.devices.providers import submitter

import stubs

PLUGINS = {"braket": "braket.pennylane_plugin", "ibm": "pennylane_qiskit"}


@pytest.fixture
def stubbed(monkeypatch, tmp_path):
    def make(name, folder="provider"):
        pytest.importorskip(PLUGINS[name])
        stubs.block_sockets(monkeypatch)
        provider = getattr(stubs, name)(monkeypatch, tmp_path / folder)
        provider.name = name
        return provider

    monkeypatch.setattr(submitter, "sleep", lambda _: None)
    monkeypatch.chdir(tmp_path)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    return make


@pytest.fixture(params=PLUGINS)
def provider(request, stubbed):
    return stubbed(request.param)
