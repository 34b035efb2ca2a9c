"""The base class of the methods that run circuits."""

from twtq_pl.execution.runner import Runner
from twtq_pl.methods.base import Method
from twtq_pl.ops.from_request import spec_for
from twtq_pl.request import Request


class DeviceMethod(Method):
    """A method with the circuit that its settings describe, and a runner for their device."""

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self.spec = spec_for(request)
        self.runner = Runner(request)
