"""numpy's partition in place, for Python and kernels alike."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numba.extending import overload

from idetect_core.jit import INNER, rows


def partition(values: np.ndarray, rank: int) -> None:
    """Reorder each row of a C-ordered float array so that its `rank` smallest values come first.

    The next larger value follows them.
    """
    values.partition(rank)


@overload(partition, jit_options=cast(Any, INNER), strict=False)
def _compiled(values: Any, rank: Any) -> Callable[[np.ndarray, int], None]:
    """Hoare's selection. numba's own `np.partition` takes ten seconds to compile."""

    def select(values: np.ndarray, rank: int) -> None:
        x, width = rows(values, 0.0), values.shape[-1]
        for first in range(0, values.size, width):
            low, high, wanted = first, first + width - 1, first + rank
            while low < high:
                pivot, i, j = x[wanted], low, high
                while i <= j:
                    while x[i] < pivot:
                        i += 1
                    while pivot < x[j]:
                        j -= 1
                    if i <= j:
                        x[i], x[j] = x[j], x[i]
                        i, j = i + 1, j - 1
                low, high = i if j < wanted else low, j if wanted < i else high

    return select
