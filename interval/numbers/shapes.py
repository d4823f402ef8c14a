"""Names for the C-contiguous arrays that kernels take. Where there are boxes, they run along the last axis."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Matrix = NDArray[np.float64]
Cube = NDArray[np.float64]
Ints = NDArray[np.int64]
IntMatrix = NDArray[np.int64]
Bools = NDArray[np.bool_]
