"""Classes: the combinations of attribute levels that a network's terms can tell apart.

Combinations multiply, so only the first few attributes are combined. Each of the rest has classes
of its own, and thinning.py deals with those.
"""

import math
from collections.abc import Collection, Sequence

import numpy as np

from epilab.columns import Columns, States, levels
from epilab.errors import InputError
from epilab.network.terms import Statistic

MAX_CLASSES = 64


class Classes:
    """Numbers every combination of some attributes' levels, so that a term becomes a small table.

    Of very many levels, such as households, those that no term names come last. Two of them stand
    in for all, which is enough to tell the same level from another.
    """

    def __init__(self, people: Columns, names: Sequence[str], statistics: Sequence[Statistic]):
        self.levels = {name: levels(people[name]) for name in names}
        shape = [len(values) for values in self.levels.values()]
        self.count = self.named = math.prod(shape)
        codes, self._rank = np.indices(shape).reshape(len(shape), self.count), None
        if self.count > MAX_CLASSES:
            [(name, values)] = self.levels.items()
            own = [each for each in statistics if each.attribute == name]
            named = {values.index(level) for each in own for level in each.levels}
            named |= {0, len(values) - 1} if any(each.numeric for each in own) else set()
            if len(named) + 2 < self.count:
                order = np.argsort(~np.isin(codes[0], list(named)), kind="stable")
                self.named, self.count = len(named), len(named) + 2
                codes, self._rank = order[None, : self.count], np.argsort(order).astype(np.int32)
        # One imaginary person of each class, on whom a term can be tried.
        self.examples: Columns = {"id": np.arange(self.count)}
        for (name, values), own_codes in zip(self.levels.items(), codes, strict=True):
            if isinstance(people[name], States):
                self.examples[name] = States(name, values, own_codes)
            else:
                self.examples[name] = np.array(values)[own_codes]

    def of(self, people: Columns) -> np.ndarray:
        """Each person's class. Unnamed levels keep numbers of their own, from `named` on."""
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
                listed = values if len(values) <= 20 else f"{len(values):,} other levels"
                raise InputError(
                    f"Someone's {name} is {column[int(known.argmin())]}, but the network was "
                    f"fitted to {listed} alone. Make that column of people a pandas Categorical "
                    "that lists every level."
                )
            found *= len(values)
            found += codes
        return found if self._rank is None else self._rank[found]

    def census(self, people: Columns) -> tuple[np.ndarray, np.ndarray]:
        """The people by class, and half the pairs of them by ordered pair of classes."""
        each = np.bincount(self.of(people), minlength=self.count).astype(float)
        sizes, rest = each[: self.count].copy(), each[self.named :]
        sizes[self.named :] = rest.sum() / 2
        pairs = (np.outer(sizes, sizes) - np.diag(sizes)) / 2
        if len(rest):
            alike, unlike = rest @ (rest - 1) / 4, (rest.sum() ** 2 - rest @ rest) / 4
            pairs[-2:, -2:] = [[alike, unlike], [unlike, alike]]
        return sizes, pairs

    def covers(self, statistic: Statistic) -> bool:
        """Do these classes settle its value?"""
        return statistic.attribute is None or statistic.attribute in self.levels

    def by_pair(self, statistic: Statistic) -> np.ndarray:
        """What a tie adds to the statistic, for each pair of classes."""
        a, b = np.indices((self.count, self.count)).reshape(2, -1)
        return statistic.of_ties(self.examples, a, b).reshape(self.count, -1).astype(float)

    def by_degree(self, statistic: Statistic, width: int) -> np.ndarray:
        """What a person adds to the statistic, for each class and each degree below `width`."""
        columns = [statistic.of_people(self.examples, np.full(self.count, k)) for k in range(width)]
        return np.array(columns, dtype=float).T


def divide(
    people: Columns, statistics: Sequence[Statistic], first: Collection[str]
) -> list[Classes]:
    """The combined classes, which have the attributes `first`; then those of each one left over."""
    sizes = {s.attribute: len(levels(people[s.attribute])) for s in statistics if s.attribute}
    mixing = {s.attribute for s in statistics if not (s.separable or s.counts_people)}
    combined, count = [], 1
    for name in sorted(
        sizes, key=lambda name: (name not in first, name not in mixing, sizes[name])
    ):
        if count * sizes[name] <= MAX_CLASSES:
            combined.append(name)
            count *= sizes[name]
    shares = [[name for name in sizes if name in combined]]
    shares += [[name] for name in sizes if name not in combined]
    return [Classes(people, names, statistics) for names in shares]
