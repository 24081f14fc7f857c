"""Classes: the combinations of attribute levels that a network's terms can tell apart."""

import math
from collections.abc import Iterable

import numpy as np

from epilab.columns import Columns, States, levels
from epilab.errors import InputError
from epilab.network.terms import Statistic

MAX_CLASSES = 200


class Classes:
    """Numbers every combination of levels, so that a term becomes a small table."""

    def __init__(self, people: Columns, statistics: Iterable[Statistic]):
        names = dict.fromkeys(each.attribute for each in statistics if each.attribute)
        self.levels = {name: levels(people[name]) for name in names}
        shape = [len(values) for values in self.levels.values()]
        self.count = math.prod(shape)
        if self.count > MAX_CLASSES:
            raise InputError(
                f"The levels of {', '.join(names)} make {self.count:,} kinds of person; the limit "
                f"is {MAX_CLASSES}. Merge levels, or use nodecov and absdiff for numbers."
            )
        # One imaginary person of each class, on whom a term can be tried.
        self.examples: Columns = {"id": np.arange(self.count)}
        for (name, values), codes in zip(self.levels.items(), np.indices(shape), strict=True):
            if isinstance(people[name], States):
                self.examples[name] = States(name, values, codes.ravel())
            else:
                self.examples[name] = np.array(values)[codes.ravel()]

    def of(self, people: Columns) -> np.ndarray:
        """Each person's class."""
        found = np.zeros(len(people["id"]), dtype=np.int32)
        for name, values in self.levels.items():
            column = people[name]
            if isinstance(column, States):
                codes = column.codes
                known = codes < len(values)
            else:
                codes = np.asarray(np.searchsorted(values, column))
                known = np.take(values, codes, mode="clip") == column
            if not known.all():
                raise InputError(
                    f"Someone's {name} is {column[int(known.argmin())]}, but the network was "
                    f"fitted to {values} alone. Make that column of people a pandas Categorical "
                    "that lists every level."
                )
            found *= len(values)
            found += codes
        return found

    def by_pair(self, statistic: Statistic) -> np.ndarray:
        """What a tie adds to the statistic, for each pair of classes."""
        a, b = np.indices((self.count, self.count)).reshape(2, -1)
        return statistic.of_ties(self.examples, a, b).reshape(self.count, -1).astype(float)

    def by_degree(self, statistic: Statistic, width: int) -> np.ndarray:
        """What a person adds to the statistic, for each class and each degree below `width`."""
        columns = [statistic.of_people(self.examples, np.full(self.count, k)) for k in range(width)]
        return np.array(columns, dtype=float).T
