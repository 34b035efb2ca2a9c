"""Arithmetic that autograd, JAX and torch can all trace.

`qp.math` is not used, because it detects the interface again at every call and `gates/` must not
import PennyLane. JAX and torch are imported only when one of their arrays is passed in.
"""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd.extend import defvjp, primitive
from autograd.tracer import getval, isbox, trace_stack

from twtq_pl.common.arrays import Floats, Ints
from twtq_pl.errors import InputError

_INTERFACE_OF_PACKAGE = {"jax": "jax", "jaxlib": "jax", "torch": "torch"}


def interface_of(*values: object) -> str:
    """Return the name of the values' autodiff library. Numbers and NumPy count as autograd."""
    for value in values:
        if value is not None and (found := _interface_of_module(type(value).__module__)):
            return found
    return "autograd"


@cache
def _interface_of_module(module: str) -> str | None:
    return _INTERFACE_OF_PACKAGE.get(module.partition(".")[0])


def library(*values: object) -> Any:
    """Return the NumPy-like module whose functions accept these values."""
    name = interface_of(*values)
    return anp if name == "autograd" else import_module("jax.numpy" if name == "jax" else name)


def like(array: Any, *values: object) -> Any:
    """Convert `array` to a torch tensor if any of `values` is one, as torch cannot mix the two."""
    if interface_of(*values) != "torch":
        return array
    torch = import_module("torch")
    return array if torch.is_tensor(array) else torch.tensor(np.array(array, float))


def as_double(value: Any) -> Any:
    """Convert to double precision, which large costs and small acceptance probabilities need."""
    name = interface_of(value)
    if name == "torch":
        return value.double()
    if name == "jax":
        if not import_module("jax").config.jax_enable_x64:
            raise InputError(
                "JAX is in single precision, which is too coarse for these metrics; call "
                'jax.config.update("jax_enable_x64", True) before making any array'
            )
        return value if value.dtype == float else value.astype(float)
    if isinstance(value, list | tuple):
        return anp.array(value) * 1.0
    return value.astype(float) if getattr(value, "dtype", None) == np.float32 else value


def expit(x: Any) -> Any:
    """The logistic function 1 / (1 + e^(−x))."""
    name = interface_of(x)
    if name == "autograd":
        return _expit(x)
    return x.sigmoid() if name == "torch" else import_module("jax").nn.sigmoid(x)


def _scipys_expit(x: Any) -> Any:
    return import_module("scipy.special").expit(x)  # which is too slow to import for every run


_expit = primitive(_scipys_expit)
defvjp(_expit, lambda value, _: lambda gradient: gradient * value * (1 - value))


def sums_by(values: Any, groups: Ints, size: int) -> Any:
    """Sum `values` along the last axis within each of `size` groups."""
    name, shape = interface_of(values), (*values.shape[:-1], size)
    if name == "torch":
        return values.new_zeros(shape).index_add(-1, import_module("torch").tensor(groups), values)
    if name == "jax":
        return library(values).zeros(shape).at[..., groups].add(values)
    return _sums_by(values, groups, size)


def _bincount(values: Floats, groups: Ints, size: int) -> Any:
    return np.apply_along_axis(lambda row: np.bincount(groups, row, size), -1, values)


_sums_by = primitive(_bincount)
defvjp(_sums_by, lambda _, values, groups, size: lambda gradient: gradient[..., groups])


def stop_gradient(value: Any) -> Any:
    """Return the value as a constant, through which no gradient flows."""
    name = interface_of(value)
    if name == "autograd":
        return getval(value)
    return value.detach() if name == "torch" else import_module("jax").lax.stop_gradient(value)


def concrete(value: Any) -> Floats | None:
    """Copy the value to a NumPy array. Return None if `jax.jit` or `jax.vmap` made it abstract.

    The copy is needed because optimisers update their arrays in place, and the result may be
    cached.
    """
    if interface_of(value) == "jax":
        hidden = import_module("jax").core.Tracer
        value = value.to_concrete_value() if isinstance(value, hidden) else value
        return None if value is None else np.asarray(value, float)
    return np.asarray(stop_gradient(value), float).copy()


def traced(value: Any) -> bool:
    """Whether an autodiff library is recording what is computed from the value."""
    name = interface_of(value)
    if name == "jax":
        return isinstance(value, import_module("jax").core.Tracer)
    return bool(value.requires_grad if name == "torch" else isbox(value))


def differentiable_to(order: int, value: Any, error: Exception) -> Any:
    """Wrap the value so that differentiating it more than `order` times raises `error`."""
    name = interface_of(value)
    if name == "jax":
        return _jax_limit(order, error)(value)
    if name == "torch":
        return _torch_limit().apply(value, value, order, error)
    inner = value
    for _ in range(order):
        inner = inner._value if isbox(inner) else inner
    if isbox(inner):
        raise error
    return _with_unwrapped_gradient(value)


def _without_ended_traces(gradient: Any) -> Any:
    """Unwrap a second derivative, which PennyLane returns boxed by a finished autograd trace."""
    if isbox(gradient) and not (hasattr(gradient, "_trace") and hasattr(trace_stack, "top")):
        raise InputError(
            "this version of autograd hides what a second derivative through gates needs; use "
            "JAX or torch, or install autograd 1.8"
        )
    while isbox(gradient) and gradient._trace > trace_stack.top:
        gradient = gradient._value
    return gradient


_with_unwrapped_gradient = primitive(lambda value: value)
defvjp(_with_unwrapped_gradient, lambda *_: _without_ended_traces)


def _jax_limit(order: int, error: Exception) -> Callable[[Any], Any]:
    """Return an identity function that JAX can differentiate only `order` times."""

    def derivative(values: Any, tangents: Any) -> Any:
        if not order:
            raise error
        return _jax_limit(order - 1, error)(*values), *tangents

    limited = import_module("jax").custom_jvp(lambda value: value)
    limited.defjvp(derivative)
    return lambda value: limited(value)


@cache
def _torch_limit() -> Any:
    """Return an identity function that torch can differentiate only `order` times."""

    def forward(context: Any, value: Any, origin: Any, order: int, error: Exception) -> Any:
        context.save_for_backward(origin)
        context.order, context.error = order, error
        return value.clone()

    def backward(context: Any, gradient: Any) -> Any:
        if not context.order:
            raise context.error
        # Tied to the origin, so that torch cannot prune it from the next derivative's graph.
        limited = limit.apply(gradient, *context.saved_tensors, context.order - 1, context.error)
        return limited, None, None, None

    steps = {"forward": staticmethod(forward), "backward": staticmethod(backward)}
    limit: Any = type("Limit", (import_module("torch").autograd.Function,), steps)
    return limit


def when_known(check: Callable[..., None], *values: Any) -> None:
    """Call `check` on the values as NumPy arrays, now or, under `jax.jit`, at run time."""
    known = [concrete(value) for value in values]
    if all(value is not None for value in known):
        check(*known)
    else:
        import_module("jax").debug.callback(lambda *late: check(*map(np.asarray, late)), *values)


def matrix_times(matrix: Floats, values: Any) -> Any:
    """Multiply a constant matrix by `values`, which is a vector or a matrix."""
    if interface_of(values) != "jax":
        return like(matrix, values) @ values
    # jaxlib 0.7.1 aborts the process on a matrix product whose slices go to a callback.
    return (values * matrix.reshape(*matrix.shape, *[1] * (values.ndim - 1))).sum(1)
