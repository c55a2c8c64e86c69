"""Short names for the usual types of array."""

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Wholes = NDArray[np.int64]
Mask = NDArray[np.bool_]
