"""Arrays that NumPy would line up with the wrong people, and say nothing."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from epilab.simulation.audit import warn

STALE = (
    "A mask or some rows were made before people left, and used afterwards, when they point to "
    "other people. Make them again after sim.depart."
)


class EachPerson(np.ndarray):
    """A parameter's value for each person, which checks the rows that it is indexed by."""

    check: Callable[[Any], None] | None = None  # None in an array that was made from this one

    def __getitem__(self, rows: Any) -> Any:
        if self.check:
            self.check(rows)
        return np.asarray(self)[rows]

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        """Arithmetic gives a plain array."""
        return array[()] if return_scalar else np.asarray(array)


def in_position(values: Any, doubt: Callable[[str], None] = warn) -> np.ndarray:
    """Values as an array. A sorted or shuffled Series is doubted, because its index is dropped."""
    if isinstance(values, pd.Series) and not values.index.is_monotonic_increasing:
        rows = pd.RangeIndex(len(values))
        if values.index.dtype.kind in "iu" and values.index.sort_values().equals(rows):
            doubt(
                "A pandas Series is matched to people by position, but its index is in another "
                "order. Use .sort_index() to go by the index, or .to_numpy() to go by position."
            )
    return np.asarray(values)


def callers_arrays() -> list[np.ndarray]:
    """The arrays in the variables of whoever called the function that asks."""
    return [each for each in sys._getframe(2).f_locals.values() if type(each) is np.ndarray]
