"""Making a NumPy function with a known gradient differentiable under autograd, JAX and torch."""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
from autograd.extend import defvjp_argnums, primitive

from twtq_pl.common.arrays import Floats
from twtq_pl.common.autodiff import differentiable_to, interface_of, like, traced


class CustomGradient(NamedTuple):
    """A function of real arrays and its reverse-mode derivative, both in plain NumPy.

    Only one derivative can be taken. Under JAX it also works inside `jit` and `vmap`.
    """

    evaluate: Callable[..., Floats]
    """The function itself, from the inputs to the output."""
    pull_back: Callable[..., tuple[Floats, ...]]
    """The vector-Jacobian product. It takes the gradient with respect to the output, the output and
    the inputs, and returns the gradient with respect to each input."""
    shape: tuple[int, ...]
    """The shape of the output."""
    second_derivative_error: Exception
    push_forward: Callable[..., Floats] | None = None
    """The Jacobian-vector product, from a tangent for each input and then the inputs. Without it,
    torch's `jvp` takes one `pull_back` for each entry of the output."""

    def __call__(self, *inputs: Any) -> Any:
        """Evaluate the function, and return its output in the autodiff library of the inputs."""
        interface, error = interface_of(*inputs), self.second_derivative_error
        if interface == "torch":
            return self._for_torch().apply(*(like(one, *inputs) for one in inputs))
        limited = [differentiable_to(1, one, error) if traced(one) else one for one in inputs]
        if interface == "jax":
            return self._for_jax()(*limited)
        return _for_autograd(self, *limited)

    def _for_jax(self) -> Any:
        """Wrap the function as a `jax.custom_vjp`, with a NumPy callback under jit or vmap."""
        jax = import_module("jax")

        def outside_jax(function: Callable[..., Any], results: Any, *arrays: Any) -> Any:
            def on_numpy(*values: Any) -> Any:
                return function(*map(np.asarray, values))

            # Without jit or vmap the values are known, and nothing needs to be compiled.
            if not any(map(traced, arrays)):
                return jax.tree.map(jax.numpy.asarray, on_numpy(*arrays))
            return jax.pure_callback(on_numpy, results, *arrays, vmap_method="sequential")

        def evaluate(*inputs: Any) -> Any:
            return outside_jax(self.evaluate, jax.ShapeDtypeStruct(self.shape, float), *inputs)

        def forward(*inputs: Any) -> tuple[Any, tuple[Any, ...]]:
            output = evaluate(*inputs)
            return output, (output, *inputs)

        def backward(saved: tuple[Any, ...], gradient: Any) -> Any:
            results = tuple(jax.ShapeDtypeStruct(one.shape, float) for one in saved[1:])
            return outside_jax(self.pull_back, results, gradient, *saved)

        function = jax.custom_vjp(evaluate)
        function.defvjp(forward, backward)
        return function

    def _for_torch(self) -> Any:
        torch = import_module("torch")

        def forward(context: Any, *inputs: Any) -> Any:
            output = torch.from_numpy(self.evaluate(*(one.detach().numpy() for one in inputs)))
            context.save_for_backward(output, *inputs)
            return output

        def backward(context: Any, gradient: Any) -> Any:
            output, *inputs = context.saved_tensors
            arrays = [one.detach().numpy() for one in (output, *inputs)]
            # torch visits these only for a derivative with respect to the inputs, not for `jvp`.
            guards = [differentiable_to(0, one, self.second_derivative_error) for one in inputs]
            maps = (
                lambda vector: self.pull_back(vector, *arrays),
                lambda *tangents: (self._pushed_forward(tangents, *arrays),),
            )
            return _torch_linear(*maps, guards, [gradient])

        steps = {"forward": staticmethod(forward), "backward": staticmethod(backward)}
        return type("CustomGradient", (torch.autograd.Function,), steps)

    def _pushed_forward(self, tangents: Sequence[Floats], output: Floats, *inputs: Floats) -> Any:
        if self.push_forward:
            return self.push_forward(*tangents, *inputs)
        units = (np.eye(1, output.size, at).reshape(self.shape) for at in range(output.size))
        rows = (self.pull_back(unit, output, *inputs) for unit in units)
        return np.reshape([sum(map(np.vdot, row, tangents)) for row in rows], self.shape)


def _torch_linear(apply: Any, transpose: Any, guards: list[Any], vectors: Sequence[Any]) -> Any:
    """Apply a linear NumPy map to torch's `vectors`. The result also depends on the `guards`."""
    torch = import_module("torch")

    def forward(_: Any, *given: Any) -> Any:
        arrays = (one.detach().numpy() for one in given[len(guards) :])
        return tuple(map(torch.from_numpy, apply(*arrays)))

    def backward(_: Any, *gradients: Any) -> Any:
        return *[None] * len(guards), *_torch_linear(transpose, apply, guards, gradients)

    steps = {"forward": staticmethod(forward), "backward": staticmethod(backward)}
    linear: Any = type("Linear", (torch.autograd.Function,), steps)
    return linear.apply(*guards, *vectors)


def _evaluate(function: CustomGradient, *inputs: Any) -> Floats:
    return function.evaluate(*map(np.asarray, inputs))


def _autograd_rule(
    places: tuple[int, ...], output: Floats, arguments: tuple[Any, ...], _: object
) -> Callable[[Floats], list[Floats]]:
    """Build autograd's vector-Jacobian product. `places` indexes the traced arguments."""
    function, *inputs = arguments

    def pull_back(gradient: Floats) -> list[Floats]:
        gradients = function.pull_back(np.asarray(gradient), output, *map(np.asarray, inputs))
        return [gradients[place - 1] for place in places]

    return pull_back


_for_autograd = primitive(_evaluate)
defvjp_argnums(_for_autograd, _autograd_rule)
