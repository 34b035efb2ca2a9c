"""Offline checks of Braket's options. Its SDK ignores invalid ones, or warns only after payment."""

import inspect
from collections.abc import Mapping

from twtq_pl.devices.providers.submission import check_poll_options
from twtq_pl.errors import InputError, suggestion

_DEBIAS = "braket.device_schema.error_mitigation.debias.Debias"
_NOT_OPTIONS = {"self", "device", "arn", "task_specification", "inputs"}
"""Arguments of the SDK's functions that the plugin fills in itself."""


def check(options: Mapping[str, object]) -> None:
    """Refuse options of `braket.aws.qubit` that are unknown, malformed or cannot take effect."""
    known = _known_options()
    for name in options:
        if name not in known:
            raise InputError(f"braket.aws.qubit has no option {name!r}; {suggestion(name, known)}")
    if not options.get("device_arn"):
        raise InputError("braket.aws.qubit has no machine; set device_options.device_arn")
    if options.get("verbatim"):
        raise InputError(
            "device_options.verbatim needs a circuit in the machine's native gates, and ours has "
            "H, CNOT and Toffoli gates; remove verbatim"
        )
    if folder := options.get("s3_destination_folder"):
        is_pair = isinstance(folder, list | tuple) and [*map(type, folder)] == [str, str]
        if not is_pair:
            raise InputError(
                f"device_options.s3_destination_folder is {folder!r}; give a bucket and a prefix, "
                "such as [amazon-braket-lab, results]"
            )
    check_poll_options({name: value for name, value in options.items() if value is not None})
    if isinstance(parameters := options.get("device_parameters"), Mapping) and parameters:
        _check_device_parameters(parameters, str(options["device_arn"]))


def _check_device_parameters(parameters: Mapping[str, object], arn: str) -> None:
    """Refuse parameters that the SDK ignores. It forwards only `errorMitigation`, only to IonQ."""
    from braket.error_mitigation import Debias

    if "ionq" not in arn:
        raise InputError(
            "device_options.device_parameters reach only IonQ's machines, and Braket would ignore "
            "them on this one; remove them"
        )
    for name, value in parameters.items():
        if name != "errorMitigation":
            raise InputError(
                f"device_options.device_parameters has the key {name!r}; use errorMitigation"
            )
        if not isinstance(value, Debias) and value not in (
            None,
            [{"type": _DEBIAS}],
            Debias().serialize(),
        ):
            raise InputError(
                f"device_options.device_parameters.errorMitigation is {value!r}; for debiasing, "
                f"write [{{type: {_DEBIAS}}}]"
            )


def _known_options() -> set[str]:
    """Return the parameter names of every function that options pass through to reach a task."""
    from braket.aws import AwsDevice, AwsQuantumTask
    from braket.pennylane_plugin.braket_device import BraketAwsQubitDevice, BraketQubitDevice

    functions = (
        BraketAwsQubitDevice.__init__,
        BraketQubitDevice.__init__,
        AwsDevice.run,
        AwsQuantumTask.create,
        AwsQuantumTask.__init__,
    )
    return {
        parameter.name
        for function in functions
        for parameter in inspect.signature(function).parameters.values()
        if parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    } - _NOT_OPTIONS
