from pathlib import Path

import pytest
from filelock import SoftFileLock

from twtq_pl import InputError
from twtq_pl.studies import store


def test_the_advice_for_a_lock_left_by_another_host_works(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "FileLock", SoftFileLock)  # as on a file system without flock
    (tmp_path / ".buying").write_text("4242\nanother-host\n")
    with pytest.raises(InputError, match="on any host") as refusal, store.Store(tmp_path).buying():
        pass
    Path(str(refusal.value).rpartition("remove ")[2]).unlink()
    with store.Store(tmp_path).buying():
        assert (tmp_path / ".buying").exists()
