"""Name the types of the NumPy arrays that pass between Python and the kernels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[Any]
"""An array of integers, of any width."""
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
StructArray = NDArray[Any]
"""A structured array. Kernels read an element's fields as attributes."""
Struct = Any
"""One element of a structured array."""
