"""A fitted model of how ties form and end, and its arrays for the people of the moment."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from epilab.columns import Columns
from epilab.errors import InputError
from epilab.network.sampling.mixing_classes import Classes
from epilab.network.sampling.rates import Rules
from epilab.network.sampling.thinning import Sieve, make_sieve
from epilab.network.terms import Statistic, add, gap


class Block(NamedTuple):
    """The coefficients of one set of classes. What is impossible has a log of minus infinity."""

    classes: Classes
    log_weight: np.ndarray  # by pair of classes
    log_appeal: np.ndarray  # by class; the combined classes have theirs in log_weight
    gain: np.ndarray  # by class and degree: the factor on the odds of one more tie


@dataclass(frozen=True, eq=False)
class Dynamics:
    """The coefficients, laid out by class."""

    combined: Block
    left_over: list[Block]  # one for each attribute that is not in the combined classes
    numeric: dict[Statistic, float]  # the coefficients of nodecov and absdiff terms
    duration: np.ndarray  # by pair of classes
    duration_by: int  # which of `left_over` has those classes, or NONE for the combined
    departure_rate: float
    sizes: np.ndarray  # of the combined classes, when fitted
    settle: float  # how long the sampler's chain runs
    slowness: float  # how many durations the network takes to forget its state
    counts_leavers: bool = True  # do the targets hold before a step's departures, or after?

    @property
    def attributes(self) -> list[str]:
        """Those that it depends on."""
        tabled = [name for each in [self.combined, *self.left_over] for name in each.classes.levels]
        return [*tabled, *(str(statistic.attribute) for statistic in self.numeric)]

    @property
    def is_fresh(self) -> bool:
        """Does every tie last one step?"""
        return bool((self.duration == 1).all())

    @property
    def memory(self) -> int:
        """The steps in which the network forgets most of its state."""
        return math.ceil(self.slowness * self.duration.max())

    def arrays(self, people: Columns, kinds: np.ndarray) -> tuple[Rules, Sieve | None]:
        """What the sampler needs for these people, whose combined classes are `kinds`."""
        sizes = np.bincount(kinds, minlength=self.combined.classes.count)
        # More people mean more possible partners, but not more partners each.
        log_scale = math.log(self._size(self.sizes) / self._size(sizes))
        sums = self.left_over or any(statistic.value is add for statistic in self.numeric)
        log_appeal, traits, slopes = np.zeros(len(kinds) if sums else 0), [], []
        for statistic, theta in self.numeric.items():
            values = np.asarray(people[str(statistic.attribute)], dtype=float)
            if not np.isfinite(values).all():
                raise InputError(f"Someone has no value of {statistic.attribute!r}. Give them one.")
            if statistic.value is add:
                log_appeal += theta * values
            elif statistic.value is gap:
                traits.append(values)
                slopes.append((theta, max(0, theta * np.ptp(values))))
                log_scale += slopes[-1][1]
        levels, gain = np.empty((len(kinds), len(self.left_over)), np.int32), self.combined.gain
        further = np.zeros(0, np.int32)
        for k, block in enumerate(self.left_over):
            levels[:, k] = block.classes.of(people)
            own = levels[:, k].clip(max=block.classes.named)
            log_appeal += block.log_appeal[own]
            if (block.gain != 1).any():  # the table of gains gets a copy for each kind of row
                rows, row = np.unique(block.gain, axis=0, return_inverse=True)
                further = (further if len(further) else 0) + len(gain) * row.ravel()[own]
                gain = (rows[:, None] * gain).reshape(-1, gain.shape[1])
        highest = log_appeal.max(initial=-700) if sums else 0
        rules = Rules(
            weight=np.exp(self.combined.log_weight + log_scale + 2 * highest),
            # Another layout in memory would be compiled afresh.
            gain=np.ascontiguousarray(gain[:, :1] if (gain == 1).all() else gain),
            further=further.astype(np.int32),
            ending=1 - survival(self.duration, self.departure_rate),
            ending_by=self.duration_by,
            members=np.argsort(kinds.astype(np.uint8), kind="stable").astype(np.int32),
            bounds=np.concatenate([[0], sizes.cumsum()]),
            appeal=np.exp(log_appeal - highest),
        )
        if not (traits or self.left_over):
            return rules, None
        return rules, make_sieve(
            np.column_stack(traits) if traits else np.empty((len(kinds), 0)),
            np.array(slopes, dtype=float).reshape(-1, 2),
            levels,
            np.array([block.classes.named for block in self.left_over], np.int64),
            [block.log_weight for block in self.left_over],
        )

    def _size(self, sizes: np.ndarray) -> float:
        """The population, or with ties only across two groups, its harmonic counterpart."""
        classes, log_weight = self.combined.classes, self.combined.log_weight
        for name, values in classes.levels.items():
            first = classes.examples[name] == values[0]
            if len(values) == 2 and np.isinf(log_weight[first == first[:, None]]).all():
                return max(1, 2 * sizes[first].sum() * sizes[~first].sum() / sizes.sum())
        return sizes.sum()


def survival(duration: np.ndarray, departure_rate: float) -> np.ndarray:
    """The chance that a tie lasts another step, if neither partner leaves."""
    return (1 - 1 / duration) / (1 - departure_rate) ** 2
