"""Type aliases for the arrays that the package uses."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

Bits = NDArray[np.uint8]
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
CostOfOrders = Callable[[Ints], ArrayLike]
"""A user's objective. It maps n orders, as an (n, M) array of job numbers from 0, to n costs."""
