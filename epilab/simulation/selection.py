"""Whom a module means by `who`, and the arrays that NumPy would line up with the wrong people."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from epilab.columns import MASK
from epilab.errors import InputError
from epilab.simulation.audit import Audit, warn

_ARRAY = np.ndarray
_STALE = (
    "A mask or some rows were made before people left, and used afterwards, when they point to "
    "other people. Make them again after sim.depart."
)


class Selection:
    """Reads `who`: a mask over the living, an array of their rows, or True for everyone."""

    def __init__(self, population: Any, audit: Audit):
        self._population, self._audit = population, audit
        self.stale: tuple[np.ndarray, ...] = ()  # a module's arrays from before it removed people

    def is_mask(self, who: Any) -> bool:
        """Is it beyond doubt a mask over the living? Most are, and need no other check."""
        is_fresh_mask = type(who) is _ARRAY and who.dtype is MASK and not self.stale
        return is_fresh_mask and who.shape == self._population.shape

    def checked(self, who: Any, repeats: bool = False) -> np.ndarray:
        """The mask, or the rows."""
        if self.is_mask(who):
            return who
        size = len(self._population)
        is_stale = self.stale and any(who is each for each in self.stale)
        if is_stale and (who.dtype.kind != "b" or len(who) == size):  # other masks are refused
            self._audit.doubt(_STALE)
        if who is True or who is False:
            return np.full(size, who)
        who = in_position(who, self._audit.doubt)
        if who.dtype.kind == "b":
            if who.shape != (size,):
                raise InputError(
                    f"This mask has {who.size} values for {size} people. Make it from whole "
                    "attributes, and after any arrivals and departures."
                )
            return who if who.dtype is MASK else who.view(MASK)
        if who.ndim > 1 or (who.size and who.dtype.kind not in "iu"):
            raise InputError(
                "Choose people with a mask, such as status == 'I', or with their rows."
            )
        if who.size and not 0 <= who.min() <= who.max() < size:
            raise InputError(
                f"Rows run from 0 to {size - 1}. Ids are for records, and are not rows. "
                "To make a mask from numbers, compare them, as in risk == 0."
            )
        if not repeats:
            refuse_zeros_and_ones(who, size)
        return who.astype(np.int64).ravel()

    def mask(self, who: Any) -> np.ndarray:
        """As a mask."""
        if self.is_mask(who):
            return who
        who, size = self.checked(who), len(self._population)
        return who if who.dtype.kind == "b" else np.bincount(who, minlength=size) > 0

    def rows(self, who: Any, repeats: bool = False) -> np.ndarray:
        """As rows."""
        who = self.checked(who, repeats)
        return who.nonzero()[0] if who.dtype.kind == "b" else who

    def outdate(self) -> None:
        """Mark as stale the arrays in the variables of whoever called our caller."""
        here: Any = inspect.currentframe()
        self.stale += tuple(v for v in here.f_back.f_back.f_locals.values() if type(v) is _ARRAY)
        del here  # a frame that holds itself would keep the run in memory


def refuse_zeros_and_ones(who: np.ndarray, size: int) -> None:
    """A 0 or a 1 for everyone is meant as a mask, but NumPy would read it as the first two rows."""
    if size > 2 and who.shape == (size,) and who.dtype.kind in "iu" and np.isin(who, (0, 1)).all():
        raise InputError("A mask holds True and False, not 1 and 0. Compare it, as in chosen == 1.")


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
