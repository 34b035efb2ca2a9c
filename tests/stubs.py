"""Both providers, in this process. The plugins and SDKs are real, down to their HTTP retries.

IBM is replaced beneath urllib3's retry loop. Braket is replaced beneath botocore's for the request
that creates a task, and at its `AwsSession` for the others.

A provider keeps its submissions in a folder, so that they outlive a command that is killed. Counts
depend on the circuit alone, so that a disturbed run can be compared with an undisturbed one.
"""

import hashlib
import io
import json
import os
import signal
import socket
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np

ARN = "arn:aws:braket:us-east-1::device/qpu/test/Machine"
CRN = "crn:v1:bluemix:public:quantum-computing:us-east:a/0123:secret-instance::"
CALIBRATED = "2026-03-01T08:00:00+00:00"
CREATED, ENDED = "2026-03-01T09:00:00+00:00", "2026-03-01T09:30:00+00:00"


class Provider:
    """What both stubs share. A test makes things go wrong through these attributes.

    `faults` maps (step, the submission's number from 1) to what goes wrong there, once.
    `outages` does the same for faults that last until they are taken out. `replies` are the HTTP
    statuses of the next requests to create a submission; as may happen, a 5xx one is sold.
    `failing` holds the numbers of the submissions that end as failed. Every submission returns
    `lost_shots` fewer shots than it was asked for.
    """

    def __init__(self, folder):
        self.folder = Path(folder)
        self.folder.mkdir(exist_ok=True)
        self.faults, self.outages, self.replies = {}, {}, []
        self.failing, self.polls, self.queue, self.lost_shots = set(), {}, 1, 0
        self.on_poll = lambda: None

    @property
    def submissions(self):
        return [json.loads(path.read_text()) for path in sorted(self.folder.glob("*.json"))]

    @property
    def bought(self):
        return sum(submission["shots"] for submission in self.submissions)

    def at(self, step, number):
        fault = self.faults.pop((step, number), None) or self.outages.get((step, number))
        if fault in ("kill", "ctrl-c"):
            os.kill(os.getpid(), signal.SIGKILL if fault == "kill" else signal.SIGINT)
        elif fault:
            raise fault

    def create(self, request, text, shots, simulate):
        """The HTTP status of a request to create a submission, and that submission's number."""
        number = len(self.submissions) + 1
        self.at("before", number)
        status = self.replies.pop(0) if self.replies else 200
        if 400 <= status < 500:
            return status, None
        rng = np.random.default_rng(int(hashlib.sha256(text.encode()).hexdigest(), 16))
        rows = simulate(rng)[self.lost_shots :]
        sold = {"shots": shots, "rows": rows, "failed": number in self.failing, "request": request}
        (self.folder / f"{number:04}.json").write_text(json.dumps(sold))
        self.at("after", number)
        return status, number

    def submission(self, number):
        return json.loads((self.folder / f"{number:04}.json").read_text())

    def status(self, number):
        self.at("queue", number)
        self.on_poll()
        self.polls[number] = self.polls.get(number, 0) + 1
        if self.polls[number] <= self.queue:
            return "QUEUED"
        return "FAILED" if self.submission(number)["failed"] else "COMPLETED"

    def download(self, number):
        self.at("download", number)
        return self.submission(number)["rows"]


def drawn(chances, shots, rng):
    """Rows of bits, the most significant first."""
    width = len(chances).bit_length() - 1
    states = rng.choice(len(chances), shots, p=chances / chances.sum())
    return (states[:, None] >> np.arange(width)[::-1] & 1).tolist()


def block_sockets(patch):
    def refuse(*_, **__):
        raise AssertionError("a test tried to open a connection")

    for name in ("connect", "connect_ex"):
        patch.setattr(socket.socket, name, refuse)
    patch.setattr(socket, "getaddrinfo", refuse)


def braket(patch, folder):
    from botocore import endpoint
    from botocore.awsrequest import AWSResponse
    from braket.aws import aws_device
    from braket.default_simulator import StateVectorSimulator
    from braket.ir.openqasm import Program
    from braket.task_result import IqmMetadata

    provider, simulator = Provider(folder), StateVectorSimulator()
    provider.settings = {"device": "braket.aws.qubit", "device_options": {"device_arn": ARN}}
    capabilities = json.loads(simulator.properties.json())
    capabilities["service"] |= {"shotsRange": [10, 5000], "updatedAt": CALIBRATED}
    capabilities["paradigm"]["qubitCount"] = 40
    capabilities["action"]["braket.ir.openqasm.program"]["supportedPragmas"].append("verbatim")
    number_of_token = {}

    def create_task(http_request):
        request = json.loads(http_request.body)
        shots, token = request["shots"], request["clientToken"]
        assert 10 <= shots <= 5000
        lines = json.loads(request["action"])["source"].splitlines()
        gates = "\n".join(line for line in lines if "#pragma" not in line and "measure" not in line)
        width = int(gates.partition("qubit[")[2].partition("]")[0])

        def simulate(rng):
            if width > 12:  # as a machine would, at such a width
                return rng.integers(2, size=(shots, width)).tolist()
            exact = Program(source=gates + "\n#pragma braket result probability")
            return drawn(np.array(simulator.run(exact, shots=0).resultTypes[0].value), shots, rng)

        if number := number_of_token.get(token):  # a repeat, which is not sold again
            status = provider.replies.pop(0) if provider.replies else 200
        else:
            status, number = provider.create(request, gates, shots, simulate)
            number_of_token[token] = number
        reply = {"quantumTaskArn": f"arn:aws:braket:us-east-1:0:quantum-task/{number}"}
        body = SimpleNamespace(stream=lambda: [json.dumps(reply).encode()])
        return AWSResponse(http_request.url, status, {}, body)

    class Session(aws_device.AwsSession):
        region, braket_client = "us-east-1", _braket_client()

        def __init__(self):
            pass

        def add_braket_user_agent(self, _):
            pass

        def default_bucket(self):
            return "bucket"

        def get_device(self, _):
            kind = {"deviceType": "QPU", "deviceName": "Machine", "deviceStatus": "ONLINE"}
            return {**kind, "deviceCapabilities": json.dumps(capabilities)}

        def get_quantum_task(self, arn):
            number = int(arn.rpartition("/")[2])
            return {
                "quantumTaskArn": arn,
                "status": provider.status(number),
                "shots": provider.submission(number)["shots"],
                "createdAt": datetime.fromisoformat(CREATED).astimezone(UTC),
                "endedAt": datetime.fromisoformat(ENDED).astimezone(UTC),
                "failureReason": "the cryostat warmed up",
                "queueInfo": {"position": "7", "queuePriority": "Normal"},
                "actionMetadata": {"actionType": "braket.ir.openqasm.program"},
                "outputS3Bucket": "bucket",
                "outputS3Directory": str(number),
            }

        def retrieve_s3_object_body(self, _, key):
            rows = provider.download(number := int(key.partition("/")[0]))
            result = simulator.run(Program(source="qubit[1] q; h q[0];"), shots=1)
            result.measurements, result.measuredQubits = rows, list(range(len(rows[0])))
            result.taskMetadata.shots = len(rows)
            if request := provider.submission(number).get("request"):
                result.additionalMetadata.action = Program.parse_raw(request["action"])
            # The machine puts wire i on its qubit 50 - i.
            program = "".join(f"b[{at}] = measure ${50 - at};\n" for at in result.measuredQubits)
            result.additionalMetadata.iqmMetadata = IqmMetadata(compiledProgram=program)
            return result.json()

    patch.setattr(Session.braket_client._endpoint, "_send", create_task)
    patch.setattr(endpoint, "time", SimpleNamespace(sleep=lambda _: None))
    patch.setattr(aws_device, "AwsSession", Session)
    return provider


@cache
def _braket_client():
    """A real botocore client with made-up keys, so that it looks for no credentials."""
    from botocore.session import Session

    keys = {"aws_access_key_id": "test", "aws_secret_access_key": "test"}
    return Session().create_client("braket", region_name="us-east-1", **keys)


def ibm(patch, folder):
    """Under the name ibm_fez, five qubits in a row, which can be simulated quickly."""
    from ibm_cloud_sdk_core import IAMTokenManager
    from qiskit.primitives import BitArray, DataBin, PrimitiveResult, SamplerPubResult
    from qiskit.quantum_info import Statevector
    from qiskit_ibm_runtime import (
        RuntimeDecoder,
        RuntimeEncoder,
        fake_provider,
        qiskit_runtime_service,
    )
    from qiskit_ibm_runtime.accounts import Account
    from qiskit_ibm_runtime.accounts.account import CloudAccount
    from urllib3 import HTTPConnectionPool, HTTPResponse, Retry

    provider, machine = Provider(folder), fake_provider.FakeManilaV2()
    provider.settings = {"device": "qiskit.remote", "device_options": {"backend": "ibm_fez"}}
    provider.usage, provider.usage_status, provider.tokens = {"usage_limit_reached": False}, 200, []
    configuration, properties = (
        json.loads(Path(machine.dirname, name).read_text()) | {"backend_name": "ibm_fez"}
        for name in (machine.conf_filename, machine.props_filename)
    )
    properties["last_update_date"] = CALIBRATED

    def create(body):
        ((circuit, _, shots),) = json.loads(body, cls=RuntimeDecoder)["params"]["pubs"]
        steps = [(s.name, [circuit.find_bit(q).index for q in s.qubits], s) for s in circuit.data]
        read = {circuit.find_bit(s.clbits[0]).index: q[0] for n, q, s in steps if n == "measure"}

        def simulate(rng):
            gates = circuit.copy_empty_like()
            gates.data = [step for name, _, step in steps if name != "measure"]
            chances = Statevector(gates).probabilities([read[bit] for bit in sorted(read)])
            return drawn(chances, shots, rng)

        text = str([(name, qubits, s.params) for name, qubits, s in steps])
        status, number = provider.create(json.loads(body), text, shots, simulate)
        return status, {"id": f"job-{number}", "backend": "ibm_fez"}

    def about(number, part):
        if not 1 <= number <= len(provider.submissions):
            return 404, {}
        if part == "results":
            bits = BitArray.from_bool_array(np.array(provider.download(number), bool))
            return 200, PrimitiveResult([SamplerPubResult(DataBin(c=bits))])
        if part == "metrics":
            provider.at("metrics", number)
            times = {"created": CREATED, "running": CREATED, "finished": ENDED}
            return 200, {"timestamps": times, "usage": {"quantum_seconds": 3}}
        status = provider.status(number)
        return 200, {
            "id": f"job-{number}",
            "backend": "ibm_fez",
            "program": {"id": "sampler"},
            "created": CREATED,
            "params": provider.submission(number).get("request", {}).get("params", {}),
            "state": {
                "status": status,
                "reason": "the cryostat warmed up" if status == "FAILED" else "",
            },
        }

    def answer(method, path, body):
        match method, path.partition("/v1/")[2].partition("?")[0].split("/"):
            case "POST", ["jobs"]:
                return create(body)
            case "GET", ["jobs", name, *part]:
                return about(int(name[4:]), "".join(part))
            case "GET", ["instances", "usage"]:
                return provider.usage_status, provider.usage
            case "GET", ["backends"]:
                return 200, {"devices": [{"name": "ibm_fez"}]}
            case "GET", ["backends", _, "configuration"]:
                return 200, configuration
            case "GET", ["backends", _, "properties"]:
                return 200, properties
            case "GET", ["backends", _, "status"]:
                return 200, {"state": True, "status": "active"}
        raise AssertionError(f"the stub has no answer to {method} {path}")

    def transport(_pool, _connection, method, url, body=None, retries=None, **_):
        status, reply = answer(method, url, body)
        data = io.BytesIO(json.dumps(reply, cls=RuntimeEncoder).encode())
        return HTTPResponse(data, status=status, preload_content=False, retries=retries)

    def access_token(manager):
        provider.tokens.append(manager.apikey)
        return "access"

    saved = SimpleNamespace(
        get=lambda **_: Account.create_account("ibm_quantum_platform", "saved-token", instance=CRN)
    )
    instance = {"crn": CRN, "name": "lab", "plan": "open", "tags": ["lab"], "pricing_type": "free"}
    patch.setenv("no_proxy", "*")
    patch.setenv("USAGE_DATA_OPT_OUT", "True")  # or else each request inspects the call stack
    patch.setattr(HTTPConnectionPool, "_make_request", transport)
    patch.setattr(Retry, "sleep", lambda *_: None)
    patch.setattr(IAMTokenManager, "get_token", access_token)
    patch.setattr(qiskit_runtime_service, "AccountManager", saved)
    patch.setattr(CloudAccount, "list_instances", lambda _: [instance])
    return provider
