"""A fitted model of how ties form and end, and the ties that follow it."""

import math
from dataclasses import dataclass

import numpy as np

from epilab import chance
from epilab.columns import Columns, stored
from epilab.errors import InputError
from epilab.network.sampling.mixing_classes import Classes
from epilab.network.sampling.rates import Rules
from epilab.network.sampling.sampler import Stretch, advance
from epilab.network.sampling.tie_table import CLASS, link
from epilab.network.sampling.ties import Ties
from epilab.network.terms import Statistic, add, gap


@dataclass(frozen=True)
class Dynamics:
    """The coefficients, laid out by class. An impossible tie has a log weight of minus infinity."""

    classes: Classes
    log_weight: np.ndarray  # by pair of classes
    gain: np.ndarray  # by class and degree: the factor on the odds of one more tie
    numeric: dict[Statistic, float]  # the coefficients of nodecov and absdiff terms
    duration: np.ndarray  # by pair of classes
    departure_rate: float
    sizes: np.ndarray  # of the classes, when fitted
    settle: float  # how long the sampler's chain runs
    slowness: float  # how many durations the network takes to forget its state
    counts_leavers: bool = True  # do the targets hold before a step's departures, or after?

    def rules(self, people: Columns, kinds: np.ndarray) -> Rules:
        """The sampler's arrays for these people, whose classes are `kinds`."""
        sizes = np.bincount(kinds, minlength=self.classes.count)
        # More people mean more possible partners, but not more partners each.
        log_scale = math.log(self._size(self.sizes) / self._size(sizes))
        sums = any(statistic.value is add for statistic in self.numeric)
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
        highest = log_appeal.max() if sums else 0
        gain = self.gain[:, :1] if (self.gain == 1).all() else self.gain
        return Rules(
            weight=np.exp(self.log_weight + log_scale + 2 * highest),
            gain=np.ascontiguousarray(gain),  # another layout would be compiled afresh
            ending=1 - survival(self.duration, self.departure_rate),
            members=np.argsort(kinds.astype(np.uint8), kind="stable").astype(np.int32),
            bounds=np.concatenate([[0], sizes.cumsum()]),
            appeal=np.exp(log_appeal - highest),
            traits=np.column_stack(traits) if traits else np.empty((len(kinds), 0)),
            slopes=np.array(slopes, dtype=float).reshape(-1, 2),
        )

    def _size(self, sizes: np.ndarray) -> float:
        """The population, or with ties only across two groups, its harmonic counterpart."""
        for name, values in self.classes.levels.items():
            first = self.classes.examples[name] == values[0]
            if len(values) == 2 and np.isinf(self.log_weight[first == first[:, None]]).all():
                return max(1, 2 * sizes[first].sum() * sizes[~first].sum() / sizes.sum())
        return sizes.sum()


def survival(duration: np.ndarray, departure_rate: float) -> np.ndarray:
    """The chance that a tie lasts another step, if neither partner leaves."""
    return (1 - 1 / duration) / (1 - departure_rate) ** 2


class DynamicTies(Ties):
    """Ties that form and end at random. They start as a draw from the long-run network.

    A fit tries models that may run away, so it gives them only so much `effort`, counted in random
    numbers. Once that is down to 0 the ties no longer follow the model.
    """

    def __init__(self, dynamics: Dynamics, people: Columns, key: int, effort: float = math.inf):
        super().__init__(people["id"])
        self.dynamics, self.key, self.effort = dynamics, key, float(effort)
        self._fresh = bool((dynamics.duration == 1).all())
        self._watched = [*dynamics.classes.levels, *(str(s.attribute) for s in dynamics.numeric)]
        self._read(people)
        # Start long ago with no ties, which also gives the ties their ages. Only the last
        # stretch matters much, so the chain need not settle before it.
        memory = math.ceil(dynamics.slowness * dynamics.duration.max())
        rough, exact = (0, 1) if self._fresh else (6 * memory, 3 * memory)
        self.time = -rough - exact
        self._advance(rough, 0.0, dynamics.departure_rate)
        self._about_to_leave = False
        self.run(exact)

    def update(self, time: int, people: Columns) -> None:
        """Take one step, with the attributes that people have now."""
        self.time = time - 1
        if len(self.ids):
            if self._changed(people):
                self._read(people)
            if self._fresh:
                self.remember(self.table[: self.count])
            ended = self._advance(1, self.dynamics.settle, 0.0)
            if self.memory:
                self.time = time - 1
                self.remember(self.table[self.count : self.count + ended])
        self.time = time

    def run(self, steps: int) -> None:
        """Take steps with no epidemic, and stop at the point of a step where the targets hold.

        Whoever leaves is replaced by a twin with no partners.
        """
        settle, leaving = self.dynamics.settle, self.dynamics.departure_rate
        if not (leaving and self.dynamics.counts_leavers):
            self._advance(steps, settle, leaving)
            return
        self.end_step()
        if steps > 1:
            self._advance(steps - 1, settle, leaving)
        self._advance(1, settle, 0.0)
        self._about_to_leave = True

    def end_step(self) -> None:
        """End the ties of those who leave in this step, if `run` stopped short of that."""
        if self._about_to_leave:
            luck = np.random.default_rng(chance.key(self.key, "departures", self.time))
            staying = luck.random(len(self.ids)) >= self.dynamics.departure_rate
            kept = self.table[: self.count][staying[self.a] & staying[self.b]]
            self.table[: len(kept)], self.count = kept, len(kept)
            link(self.table, self.count, self.people)
        self._about_to_leave = False

    def change_people(self, ids: np.ndarray, staying: np.ndarray | None = None) -> None:
        """Follow a departure or an arrival."""
        super().change_people(ids, staying)
        self._seen: Columns | None = None

    def _changed(self, people: Columns) -> bool:
        """Have people come or gone, or has an attribute that the terms use changed?"""
        if self._seen is None:
            return True
        return bool(self._seen) and any(
            (stored(people[name]) != seen).any() for name, seen in self._seen.items()
        )

    def _read(self, people: Columns) -> None:
        self.people[CLASS] = kinds = self.dynamics.classes.of(people)
        self._rules = self.dynamics.rules(people, kinds)
        self._seen = {name: stored(people[name]).copy() for name in self._watched}

    def _advance(self, steps: int, settle: float, leaving: float) -> int:
        stretch = Stretch(self.time, steps, self.key, settle, float(leaving), self.effort)
        self.table, self.count, ended, self.effort = advance(
            self.table, self.count, self.people, self._rules, stretch
        )
        self.time += steps
        return ended
