"""The ledger agrees with what a provider has sold, through outages and edits by hand."""

import re
import ssl
from pathlib import Path

import pytest

from twtq_pl import load_runs, run_study
from twtq_pl.records.ledger import Ledger

from paid import ONE_CIRCUIT, error_of, recorded

LEDGER = Path("out/ledger.jsonl")
CIRCUIT = ONE_CIRCUIT | {"task": "simulate", "method": None, "alpha": 8, "beta": 0.5}


def append(text):
    with LEDGER.open("a") as ledger:
        ledger.write(text)


@pytest.mark.parametrize("replies", [[500, 500, 200], [504, 429], [503, 200]], ids=str)
def test_ibm_is_asked_only_once_for_a_submission(stubbed, replies):
    provider = stubbed("ibm")
    provider.replies = list(replies)
    assert "may have been bought" in error_of(CIRCUIT | provider.settings)
    assert provider.replies == replies[1:]
    assert provider.bought == recorded() == 1000


def test_ibms_other_requests_keep_their_retries(stubbed):
    provider = stubbed("ibm")
    from qiskit_ibm_runtime import QiskitRuntimeService

    service = QiskitRuntimeService()
    before = dict(service._active_api_client._session.adapters)
    machine = {"device_options": {"backend": service.backend("ibm_fez")}}
    assert run_study(CIRCUIT | provider.settings | machine, "out").done == 1
    assert service._active_api_client._session.adapters == before


def test_a_refusal_after_an_unanswered_repeat_on_braket_may_have_been_bought(stubbed):
    provider = stubbed("braket")
    provider.replies = [504, 429, 429, 429, 429]
    assert "may have been bought" in error_of(CIRCUIT | provider.settings)
    assert provider.bought == recorded() == 1000


def never_connected(provider):
    if provider.name == "braket":
        from botocore.exceptions import EndpointConnectionError

        return EndpointConnectionError(endpoint_url="nowhere")
    from urllib3.exceptions import NewConnectionError

    return NewConnectionError(None, "no route")


def in_transport(provider, cause, through_proxy):
    """The error that the provider's HTTP library raises for this cause."""
    from urllib3.exceptions import ProxyError, SSLError

    error = ProxyError("Unable to connect to proxy", cause) if through_proxy else SSLError(cause)
    if provider.name == "ibm":
        return error
    from botocore import exceptions as boto

    if through_proxy:
        return boto.ProxyConnectionError(proxy_url="nowhere", error=error)
    return boto.SSLError(endpoint_url="nowhere", error=error)


@pytest.mark.parametrize(
    ("cause", "through_proxy", "charged"),
    [
        (ConnectionRefusedError(), True, 0),
        (OSError("Tunnel connection failed: 407 Proxy Authentication Required"), True, 0),
        (ssl.SSLCertVerificationError("self-signed"), False, 0),
        (ssl.SSLEOFError("EOF"), False, 1000),
        (ConnectionResetError(), True, 1000),
    ],
)
def test_only_what_may_have_been_sent_is_charged(provider, cause, through_proxy, charged):
    provider.outages["before", 1] = in_transport(provider, cause, through_proxy)
    message = error_of(CIRCUIT | provider.settings)
    assert ("may have been bought" if charged else "nothing was bought") in message
    assert recorded() == charged


@pytest.mark.parametrize("fault", ["401", "no connection", "before the request"])
def test_what_was_never_taken_costs_nothing(provider, fault):
    config = CIRCUIT | provider.settings | {"shot_budget": 1000}
    faulty = config
    if fault == "401":
        provider.replies = [401]
    elif fault == "no connection":
        provider.outages["before", 1] = never_connected(provider)
    elif provider.name == "ibm":
        provider.usage_status = 500
    else:  # botocore itself refuses so short a bucket name
        options = config["device_options"] | {"s3_destination_folder": ["b", "results"]}
        faulty = config | {"device_options": options}
    assert "nothing was bought" in error_of(faulty)
    assert provider.bought == recorded() == 0
    provider.outages, provider.usage_status = {}, 200
    assert run_study(config, "out").done == 1
    assert provider.bought == recorded() == 1000


@pytest.mark.parametrize("fault", ["no id", "failed", "no status"])
def test_a_sweep_stops_buying_after_a_providers_fault(stubbed, fault):
    provider = stubbed("braket")
    config = CIRCUIT | provider.settings | {"grid": {"seed": [0, 1, 2]}}
    if fault == "no id":
        provider.replies = [500] * 15
    elif fault == "failed":
        provider.failing = {1, 2, 3}
    else:
        provider.outages = {("queue", number): OSError("down") for number in (1, 2, 3)}
    errors = list(run_study(config, "out").failed.values())
    assert ["nothing was submitted" in error for error in errors] == [False, True, True]
    assert provider.bought == recorded() == 1000
    provider.replies, provider.failing, provider.outages = [], set(), {}
    assert run_study(config, "out", resubmit=True).done == 3
    assert provider.bought == recorded() == (3000 if fault == "no status" else 4000)


def test_a_failed_poll_or_download_is_tried_again(provider, caplog):
    provider.faults = {(step, 1): RuntimeError("a hiccup") for step in ("queue", "download")}
    assert run_study(CIRCUIT | provider.settings, "out").done == 1
    assert (provider.bought, caplog.text.count("trying again")) == (1000, 2)


def test_missing_shots_get_a_note_also_when_replayed(provider):
    provider.lost_shots = 37
    for _ in range(2):
        run_study(CIRCUIT | provider.settings, "out")
        (run,) = load_runs("out")
        assert run.result.counts.shots == 963
        assert "returned 963 shots of the 1,000" in str(run.result.notes)
        Path(f"out/runs/{run.id}.json").unlink()
    assert provider.bought == 1000


@pytest.mark.slow
def test_only_the_right_id_is_accepted_by_hand(provider):
    config = CIRCUIT | provider.settings
    run_study(config | {"shots": 500}, "other shots")
    run_study(config | {"alpha": 9}, "other gates")
    run_study(config | {"seed": 1}, "out")
    provider.faults["after", 4] = RuntimeError("no answer")
    error_of(config)
    third_id = Ledger(Path("out")).purchases[0].job
    line = re.search(r"\{.*\}", error_of(config))[0]
    for number, words in ((1, "it has 500 shots"), (2, "other gates"), (3, "purchase 0")):
        append(line.replace("ID", f"{third_id[:-1]}{number}"))
        assert words in error_of(config)
    append(line.replace("ID", f"{third_id[:-1]}4"))
    assert (run_study(config, "out").done, len(provider.submissions)) == (1, 4)
