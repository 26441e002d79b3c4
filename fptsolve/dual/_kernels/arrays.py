"""Names for the types of arrays."""

import numpy as np
from numpy.typing import NDArray

Shorts = NDArray[np.int16]
Symbols = NDArray[np.int32]
Longs = NDArray[np.int64]
Singles = NDArray[np.float32]
Doubles = NDArray[np.float64]
