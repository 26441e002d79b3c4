"""The types of a kernel's arrays, such as `Matrix[np.int32]`. They are in C order and can be written to.

A kernel is compiled from its annotations, before anything calls it. So each of its arguments is a number,
one of these arrays, or a NamedTuple of such. For four axes, write `Annotated[NDArray[np.int32], 4]`.
"""

from typing import Annotated, TypeVar

import numpy as np
from numpy.typing import NDArray

_Entry = TypeVar("_Entry", bound=np.generic)

Vector = Annotated[NDArray[_Entry], 1]
Matrix = Annotated[NDArray[_Entry], 2]
Cube = Annotated[NDArray[_Entry], 3]
