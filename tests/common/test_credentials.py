"""Secrets among a device's options are hidden, and nothing else is."""

import numpy as np

from twtq_pl.common.credentials import HIDDEN, redacted, scrubbed

import stubs


def test_only_secrets_are_hidden():
    secret = {"token": "t", "apiKey": "k", "password": 1234, "proxies": {"a": "b"}, "oauth": "x"}
    plain = {"approximation_degree": 0.9, "author": "me", "key_bits": 8, "use_session": True}
    assert redacted(secret | plain) == dict.fromkeys(secret, HIDDEN) | plain
    assert redacted({"level": np.int64(2)}) == {"level": 2}


def test_hiding_leaves_the_rest_of_a_message_whole():
    message = "submission job-1 is not available (1,000 shots, at 0.5); add --resubmit"
    for options in ({"approximation_degree": 0.5}, {"instance": "lab"}, {"token": 1}):
        assert scrubbed(message, options) == message
    assert scrubbed("no instance 'lab'", {"instance": "lab"}) == f"no instance '{HIDDEN}'"
    assert scrubbed("bad key=hunter2.", {"password": "hunter2"}) == f"bad key={HIDDEN}."
    assert scrubbed(f"(on {stubs.CRN}); retry", {}) == f"(on {HIDDEN}); retry"
