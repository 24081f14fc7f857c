"""People as the theory sees them: in cells and groups, with links that stand for all their pairs.

The people of a cell are alike in whom they choose. Those of a group, which is part of a cell, are
also alike in how many. A link joins two cells. If there are too many of those, an even sample is
taken, so that the work follows the number of people and not its square.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from epilab.columns import stored
from epilab.network.fitting.feasibility import Allowed
from epilab.network.sampling.mixing_classes import MAX_CLASSES
from epilab.network.targets import Targets, kind_of_ties
from epilab.network.terms import Statistic

_CELLS, _GROUPS = 256, 1500  # numbers are cut into bands, to make at most about this many
_BANDS = (128, 64, 32, 24, 16, 12, 8)
_ALL_LINKS = 500  # up to so many cells, every pair of them is linked
_SAMPLED_LINKS = 150_000

Links = tuple[np.ndarray, np.ndarray, np.ndarray]  # two cells, and how many pairs of people


class Cells:
    """The cells, groups and links of some targets.

    Attributes:
        sizes: The people in each group.
        cell: The cell of each group.
        a: The cell at one end of each link.
        b: That at the other.
        pairs: How many pairs of people a link stands for.
        open: Whether the hard constraints let them be tied.
        kind: Which duration they have.
        by_link: What a tie adds to each statistic, apart from what is in `by_group`.
        by_group: What each end of a tie adds to a separable statistic.
        by_degree: For each degree term, what a person adds, by group and degree.
        degrees: Which degrees each group may have.
        is_exact: Whether nothing was lost in making cells and links.
    """

    def __init__(self, targets: Targets, allowed: Sequence[Allowed]):
        self._targets, people = targets, targets.people
        blocks = [(c, c.of(people), rule) for c, rule in zip(targets.classes, allowed, strict=True)]
        barred = np.zeros(targets.size, bool)
        for classes, own, rule in blocks:
            barred |= ~(rule.pairs.any(axis=1) & rule.degrees[:, 1])[own.clip(max=classes.named)]
        mixing = self._divide(barred)
        # One person speaks for each cell and group.
        speaker = np.unique(self._cell_of, return_index=True)[1]
        member = np.unique(self._group_of, return_index=True)[1]
        self.count, self.sizes = len(speaker), np.bincount(self._group_of).astype(float)
        self.cell = self._cell_of[member]
        self.is_exact = len(member) == self.count <= _ALL_LINKS and not targets.numeric

        links = _links(np.bincount(self._cell_of).astype(float), [each[speaker] for each in mixing])
        # A link is split in two, with a wider gap and a narrower, so that gaps vary as they should.
        halves = 2 if any(not s.separable for s in targets.numeric) else 1
        self.a, self.b, self.pairs = (np.repeat(each, halves) for each in links)
        self.pairs = self.pairs / halves
        a, b = speaker[self.a], speaker[self.b]
        self.kind = kind_of_ties(targets.durations, people, a, b)
        self.open = ~(barred[a] | barred[b]) & (self.pairs > 0)
        self.degrees = np.ones((len(member), targets.width), bool)
        for classes, own, rule in blocks:
            x, y, named = own[a], own[b], classes.named
            another = (np.minimum(x, y) >= named) & (x != y)
            self.open &= rule.pairs[x.clip(max=named), y.clip(max=named) + another]
            self.degrees &= rule.degrees[own[member].clip(max=named)]

        statistics = list(targets.values)
        self.by_link = _matrix(self._of_links(s, a, b) for s in statistics)
        self.by_group = _matrix(self._of_groups(s, member) for s in statistics)
        self.by_degree = {}
        for statistic in targets.by_degree:
            classes, own, _ = next(block for block in blocks if block[0].covers(statistic))
            table = classes.by_degree(statistic, targets.width)
            self.by_degree[statistic] = table[own[member].clip(max=classes.named)]

    def _divide(self, barred: np.ndarray) -> list[np.ndarray]:
        """Put people in cells and groups. Return their levels of the attributes of mixing."""
        targets, people = self._targets, self._targets.people
        paired = [s for s in targets.tabled if not (s.separable or s.counts_people)]
        names = dict.fromkeys(s.attribute for s in [*paired, *targets.durations] if s.attribute)
        mixing = [_combine([stored(people[name])]) for name in names]
        mixing.sort(key=lambda level: -level.max())
        few = [level for level in mixing if level.max() < MAX_CLASSES]
        gaps = [people[str(s.attribute)] for s in targets.numeric if not s.separable]
        bands = _banded(_combine([barred, *few]), gaps, _CELLS)
        everyone = np.arange(targets.size)
        own = [
            people[s.attribute] == s.levels[0]
            if s.counts_people
            else s.of_ties(people, everyone, everyone)
            for s in targets.tabled
            if s.attribute and s not in paired
        ]
        sums = [people[str(s.attribute)] for s in targets.numeric if s.separable]
        finer = _banded(_combine([bands, *own]), sums, _GROUPS)
        self._cell_of, self._group_of = _combine([bands, *mixing]), _combine([finer, *mixing])
        if self._group_of.max() < _CELLS or (self._group_of.max() < _ALL_LINKS and not gaps):
            self._cell_of = self._group_of
        return mixing

    def _of_links(self, statistic: Statistic, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        targets = self._targets
        if statistic.counts_people or statistic.separable:
            return np.zeros(len(a))
        if statistic not in targets.numeric:
            return statistic.of_ties(targets.people, a, b)
        mean, spread = self._moments(statistic, self._cell_of)
        apart, spread = np.abs(mean[self.a] - mean[self.b]), spread[self.a] + spread[self.b]
        # Within one evenly filled band, the mean gap is the square root of 2/3 of that spread.
        gap = np.maximum(apart, np.sqrt(spread * 2 / 3))
        sd = np.sqrt((apart**2 + spread - gap**2).clip(min=0))
        signs = np.random.default_rng(targets.numeric.index(statistic)).choice([-1, 1], len(a) // 2)
        return gap + sd * np.outer(signs, [-1, 1]).ravel()

    def _of_groups(self, statistic: Statistic, member: np.ndarray) -> np.ndarray:
        if not statistic.separable:
            return np.zeros(len(member))
        if statistic in self._targets.numeric:
            return self._moments(statistic, self._group_of)[0]
        return statistic.of_ties(self._targets.people, member, member) / 2

    def _moments(self, statistic: Statistic, part: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values = self._targets.people[str(statistic.attribute)]
        by_part = pd.Series(values, dtype=float).groupby(part)
        return by_part.mean().to_numpy(), by_part.var(ddof=0).to_numpy()


def _matrix(columns: Iterable[np.ndarray]) -> sparse.csr_array:
    return sparse.vstack([sparse.csr_array(c[None].astype(float)) for c in columns]).T.tocsr()


def _combine(columns: Sequence[np.ndarray]) -> np.ndarray:
    """Number the combinations of values that occur, in their order."""
    found = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        codes, values = pd.factorize(column, sort=True)
        found = pd.factorize(found * len(values) + codes, sort=True)[0]
    return found


def _banded(part: np.ndarray, numbers: Sequence[np.ndarray], most: int) -> np.ndarray:
    """Divide the parts by bands of the numbers, as finely as leaves `most` parts."""
    for bands in _BANDS if numbers else ():
        finer = _combine([part, *(_band(values.astype(float), bands) for values in numbers)])
        if finer.max() < most or bands == _BANDS[-1]:
            return finer
    return part


def _band(values: np.ndarray, bands: int) -> np.ndarray:
    cuts, counts = np.unique(values, return_counts=True)
    if len(cuts) > bands:
        # Go half by rank and half by value, so that a long tail is not all in one band.
        place = ((counts.cumsum() - counts) / len(values) + (cuts - cuts[0]) / np.ptp(cuts)) / 2
        cuts = np.interp(np.arange(1, bands) / bands, place, cuts)
    return np.searchsorted(cuts, values)


def _links(sizes: np.ndarray, mixing: Sequence[np.ndarray]) -> Links:
    """Each cell with itself, and with all the others or a sample of them."""
    cells = np.arange(len(sizes))
    if len(sizes) <= _ALL_LINKS:
        a, b = np.triu_indices(len(sizes), 1)
        parts = [(a, b, np.ones(len(a)))]
    else:
        parts = list(_sample(len(sizes), mixing[:6]))
    a, b, share = map(np.concatenate, zip(*parts, strict=True))
    pairs = np.concatenate([sizes * (sizes - 1) / 2, sizes[a] * sizes[b] * share])
    return np.concatenate([cells, a]), np.concatenate([cells, b]), pairs


def _sample(count: int, mixing: Sequence[np.ndarray]) -> Iterator[Links]:
    """Matches are rare and may matter most, so each pattern of matches is sampled on its own."""
    rng, quota = np.random.default_rng(1), max(4, _SAMPLED_LINKS // (count << len(mixing)))
    for matches in itertools.product([False, True], repeat=len(mixing)):
        ring = _combine([np.zeros(count), *itertools.compress(mixing, matches)])
        order, sizes = np.argsort(ring, kind="stable"), np.bincount(ring)
        size, first = np.repeat(sizes, sizes), np.repeat(sizes.cumsum() - sizes, sizes)
        # Those who match stand in a ring, and each is linked to a few at even spaces round it.
        taken = np.minimum(quota, size - 1)
        for turn in range(taken.max()):
            place = np.flatnonzero(turn < taken)
            spacing = (size[place] - 1) / taken[place]
            ahead = 1 + ((turn + rng.random()) * spacing).astype(int)
            a, b = order[place], order[first[place] + (place - first[place] + ahead) % size[place]]
            fits = np.ones(len(a), bool)
            for level, match in zip(mixing, matches, strict=True):
                fits &= (level[a] == level[b]) == match
            yield a[fits], b[fits], spacing[fits] / 2
