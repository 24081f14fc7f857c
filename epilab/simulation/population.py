"""Who is alive in a run. Rows close up when people leave, so memory follows the living."""

from collections.abc import Callable

import numpy as np

from epilab.columns import Column, Columns, States, stored
from epilab.simulation.people import People


class Population:
    """The attributes of the living, in order of id. Modules see them as `people`."""

    def __init__(self, columns: Columns):
        self.people = People()
        self.departed = 0
        self.next_id = len(columns["id"])
        self.luck_ids = np.empty(0, np.int64)  # empty while ids are rows: see luck.py
        self._hold(columns)

    def __len__(self) -> int:
        return len(self.columns["id"])

    def set(self, name: str, column: Column) -> None:
        """Add an attribute, or give it another array."""
        self._hold({**self.columns, name: column})

    def derive(self, name: str, column: np.ndarray) -> None:
        """Set an attribute that modules can only read."""
        column.setflags(write=False)
        self.columns[name] = vars(self.people)[name] = column

    def keep(self, staying: np.ndarray) -> None:
        """Drop all who are not in the mask."""
        self.departed += len(self) - int(staying.sum())
        self._resize(lambda name, array: array[staying])

    def extend(self, newcomers: dict[str, np.ndarray]) -> None:
        """Add rows at the end, given as they are stored."""
        self.next_id += len(newcomers["id"])
        self._resize(lambda name, array: np.concatenate([array, newcomers[name]]))

    def _resize(self, change: Callable[[str, np.ndarray], np.ndarray]) -> None:
        """Replace each array. The old one is locked, so writing to a stale copy is an error."""
        columns = {}
        for name, column in self.columns.items():
            array = change(name, stored(column))
            stored(column).setflags(write=False)
            labelled = isinstance(column, States)
            columns[name] = type(column)(name, column.labels, array) if labelled else array
        self._hold(columns)
        if self.departed:
            self.luck_ids = columns["id"].copy()  # Numba is slow to take a locked array

    def _hold(self, columns: Columns) -> None:
        columns["id"].setflags(write=False)
        self.columns, self.shape = columns, columns["id"].shape
        vars(self.people).update(columns)
