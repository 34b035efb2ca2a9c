"""Both providers, in this process. Only their sessions are stubbed: plugins and SDKs are real.

A provider keeps its jobs in a folder, so that they outlive a command that is killed. A job's counts
depend on its circuit alone, so that a disturbed run can be compared with an undisturbed one.
"""

import hashlib
import json
import os
import signal
import socket
from pathlib import Path
from types import SimpleNamespace

import numpy as np

ARN = "arn:aws:braket:us-east-1::device/qpu/test/Machine"
CRN = "crn:v1:bluemix:public:quantum-computing:us-east:a/0123:secret-instance::"


class Provider:
    """`faults` maps (step, the job's number from 1) to what goes wrong there, once."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.folder.mkdir(exist_ok=True)
        self.faults, self.failing, self.polls, self.queue = {}, set(), {}, 1
        self.on_poll = lambda: None

    @property
    def jobs(self):
        return [json.loads(path.read_text()) for path in sorted(self.folder.glob("*.json"))]

    @property
    def bought(self):
        return sum(job["shots"] for job in self.jobs)

    def at(self, step, number):
        fault = self.faults.pop((step, number), None)
        if fault in ("kill", "ctrl-c"):
            os.kill(os.getpid(), signal.SIGKILL if fault == "kill" else signal.SIGINT)
        elif fault:
            raise fault

    def create(self, text, shots, simulate):
        number = len(self.jobs) + 1
        self.at("before", number)
        rng = np.random.default_rng(int(hashlib.sha256(text.encode()).hexdigest(), 16))
        job = {"shots": shots, "rows": simulate(rng), "failed": number in self.failing}
        (self.folder / f"{number:04}.json").write_text(json.dumps(job))
        self.at("after", number)
        return number

    def job(self, number):
        return json.loads((self.folder / f"{number:04}.json").read_text())

    def status(self, number):
        self.at("queue", number)
        self.on_poll()
        self.polls[number] = self.polls.get(number, 0) + 1
        if self.polls[number] <= self.queue:
            return "QUEUED"
        return "FAILED" if self.job(number)["failed"] else "COMPLETED"

    def download(self, number):
        self.at("download", number)
        return self.job(number)["rows"]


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
    from botocore.exceptions import ClientError
    from braket.aws import aws_device
    from braket.default_simulator import StateVectorSimulator
    from braket.ir.openqasm import Program

    provider, simulator = Provider(folder), StateVectorSimulator()
    provider.settings = {"device": "braket.aws.qubit", "device_options": {"device_arn": ARN}}
    provider.refusal = ClientError({"Error": {"Code": "ValidationException"}}, "CreateQuantumTask")
    capabilities = json.loads(simulator.properties.json())
    capabilities["service"]["shotsRange"] = [10, 5000]
    capabilities["paradigm"]["qubitCount"] = 40

    class Session:
        region = "us-east-1"

        def add_braket_user_agent(self, _):
            pass

        def default_bucket(self):
            return "bucket"

        def get_device(self, _):
            kind = {"deviceType": "QPU", "deviceName": "Machine", "deviceStatus": "ONLINE"}
            return {**kind, "deviceCapabilities": json.dumps(capabilities)}

        def create_quantum_task(self, action, shots, **_):
            assert 10 <= shots <= 5000
            lines = json.loads(action)["source"].splitlines()
            gates = "\n".join(
                line for line in lines if "#pragma" not in line and "measure" not in line
            )
            width = int(gates.partition("qubit[")[2].partition("]")[0])

            def simulate(rng):
                if width > 12:  # as a machine would, at such a width
                    return rng.integers(2, size=(shots, width)).tolist()
                exact = Program(source=gates + "\n#pragma braket result probability")
                return drawn(
                    np.array(simulator.run(exact, shots=0).resultTypes[0].value), shots, rng
                )

            return (
                f"arn:aws:braket:us-east-1:0:quantum-task/{provider.create(gates, shots, simulate)}"
            )

        def get_quantum_task(self, arn):
            number = int(arn.rpartition("/")[2])
            return {
                "quantumTaskArn": arn,
                "status": provider.status(number),
                "failureReason": "the cryostat warmed up",
                "queueInfo": {"position": "7", "queuePriority": "Normal"},
                "actionMetadata": {"actionType": "braket.ir.openqasm.program"},
                "outputS3Bucket": "bucket",
                "outputS3Directory": str(number),
            }

        def retrieve_s3_object_body(self, _, key):
            rows = provider.download(int(key.partition("/")[0]))
            result = simulator.run(Program(source="qubit[1] q; h q[0];"), shots=1)
            result.measurements, result.measuredQubits = rows, list(range(len(rows[0])))
            result.taskMetadata.shots = len(rows)
            return result.json()

    patch.setattr(
        aws_device,
        "AwsSession",
        type("AwsSession", (Session, aws_device.AwsSession), {"__init__": lambda *_: None}),
    )
    return provider


def ibm(patch, folder):
    from qiskit.primitives import BitArray, DataBin, PrimitiveResult, SamplerPubResult
    from qiskit.quantum_info import Statevector
    from qiskit_ibm_runtime import RuntimeEncoder, fake_provider, qiskit_runtime_service
    from qiskit_ibm_runtime.accounts import Account
    from qiskit_ibm_runtime.accounts.account import CloudAccount
    from qiskit_ibm_runtime.api.exceptions import RequestsApiError

    provider, machine = Provider(folder), fake_provider.FakeManilaV2()
    provider.settings = {"device": "qiskit.remote", "device_options": {"backend": "ibm_fez"}}
    provider.refusal = RequestsApiError("the circuit is not allowed", 400)
    provider.usage, provider.tokens = {"usage_limit_reached": False}, []

    class Client:
        """Under the name ibm_fez, five qubits in a row, which can be simulated quickly."""

        def __init__(self, parameters):
            self._instance = parameters.instance
            provider.tokens.append(parameters.token)

        def list_backends(self):
            return [{"name": "ibm_fez"}]

        def backend_configuration(self, *_, **__):
            return machine._load_json(machine.conf_filename) | {"backend_name": "ibm_fez"}

        def backend_properties(self, *_, **__):
            return machine._load_json(machine.props_filename)

        def backend_status(self, name):
            state = {"operational": True, "pending_jobs": 0, "status_msg": "active"}
            return {"backend_name": name, "backend_version": "1", **state}

        def cloud_usage(self):
            return dict(provider.usage)

        def program_run(self, params, **_):
            ((circuit, shots),) = ((pub.circuit, pub.shots) for pub in params["pubs"])
            steps = [
                (s.name, [circuit.find_bit(q).index for q in s.qubits], s) for s in circuit.data
            ]
            read = {
                circuit.find_bit(s.clbits[0]).index: q[0] for n, q, s in steps if n == "measure"
            }

            def simulate(rng):
                gates = circuit.copy_empty_like()
                gates.data = [step for name, _, step in steps if name != "measure"]
                state = Statevector(gates)
                return drawn(state.probabilities([read[bit] for bit in sorted(read)]), shots, rng)

            text = str([(name, qubits, s.params) for name, qubits, s in steps])
            return {"id": f"job-{provider.create(text, shots, simulate)}", "backend": "ibm_fez"}

        def job_get(self, job_id, **_):
            status = provider.status(int(job_id[4:]))
            state = {"status": status, "reason": "the cryostat warmed up" * (status == "FAILED")}
            return {
                "id": job_id,
                "backend": "ibm_fez",
                "program": {"id": "sampler"},
                "state": state,
            }

        def job_results(self, job_id):
            bits = BitArray.from_bool_array(np.array(provider.download(int(job_id[4:])), bool))
            return json.dumps(
                PrimitiveResult([SamplerPubResult(DataBin(c=bits))]), cls=RuntimeEncoder
            )

    saved = SimpleNamespace(
        get=lambda **_: Account.create_account("ibm_quantum_platform", "saved-token", instance=CRN)
    )
    instance = {"crn": CRN, "name": "lab", "plan": "open", "tags": [], "pricing_type": "free"}
    patch.setattr(qiskit_runtime_service, "RuntimeClient", Client)
    patch.setattr(qiskit_runtime_service, "AccountManager", saved)
    patch.setattr(CloudAccount, "list_instances", lambda _: [instance])
    return provider
