"""Which device runs a request's circuits, and which one tunes them."""

from twtq_pl.devices.failures import opening
from twtq_pl.devices.families.base import Backend
from twtq_pl.devices.registry import backend_for
from twtq_pl.errors import InputError
from twtq_pl.request import Request
from twtq_pl.settings.models import Settings
from twtq_pl.settings.names import SAMPLER, SPARSE, SPECTRUM
from twtq_pl.settings.resolving import method_row

_WITHOUT_OPTIONS_OR_NOISE = {"device_options": {}, "depolarising_noise": 0.0, "readout_noise": 0.0}


def choose_backend(request: Request, tuning: bool) -> tuple[Backend, Settings]:
    """The device for the final circuits or for the tuning, and the settings that apply to it.

    Options and noise belong to `device`, so another device that tunes gets neither.
    """
    settings, given = request.settings, request.objects.get("device")
    name = _tuning_device(request) if tuning else settings.device
    is_other = name != settings.device
    if is_other:
        settings, given = settings.model_copy(update=_WITHOUT_OPTIONS_OR_NOISE), None
    if tuning:
        given = request.objects.get("tuning_device", given)
    backend = backend_for(name, settings.device_options, settings.memory_limit, given)
    if is_other and backend.gives_ids and given is None:
        raise InputError(
            f"tuning_device is {name}, and device_options belong to device; run task tune with "
            "it as the device, and hand the result on with parameters_from"
        )
    backend = backend.for_request(request, settings.noisy)
    with opening(name, backend.options):
        backend.check_options()
    if request.task and method_row(settings, request.task).tunes_filter:
        backend = backend.resolving(settings.target, tuning)
    return backend, settings


def _tuning_device(request: Request) -> str:
    """Unless told otherwise, `solve` tunes on a free and quick device, and `tune` on `device`."""
    settings = request.settings
    if settings.tuning_device:
        return settings.tuning_device
    if request.task != "solve" or settings.device == SAMPLER:
        return settings.device
    own_mixer = settings.is_users("mixer") and settings.method == "qaoa"
    if own_mixer or settings.is_users("preparation"):  # which only a gate device runs
        return SPARSE if settings.device == SPARSE else "lightning.qubit"
    return SPECTRUM


def choose_diff_method(backend: Backend, wanted: str, shots: int | None, max_diff: int) -> str:
    """The setting `diff_method`, with "best" resolved. One that cannot work here is refused."""
    offered, condition = backend.diff_methods, ""
    if shots:
        offered, condition = offered[-1:], " with shots"
    if max_diff > 1:
        offered = tuple(name for name in offered if name != "adjoint")
        condition += f" at max_diff {max_diff}"
    if wanted == "best":
        return offered[0]
    if wanted not in offered:
        raise InputError(
            f"diff_method is {wanted}; on {backend.name}{condition} use {' or '.join(offered)}"
        )
    return wanted
