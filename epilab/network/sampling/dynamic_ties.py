"""The ties of one run, as they follow a fitted model."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from epilab import chance
from epilab.columns import Columns, States, stored
from epilab.network.sampling.dynamics import Dynamics
from epilab.network.sampling.rates import regroup
from epilab.network.sampling.sampler import advance, drop_leavers
from epilab.network.sampling.shared_history import SharedHistory, continued, differences, repeat
from epilab.network.sampling.tie_table import CLASS, grown, link
from epilab.network.sampling.ties import Ties


class DynamicTies(Ties):
    """Ties that form and end at random. There are none until `burn_in`.

    A fit tries models that may run away, so it gives them only so much `effort`, counted in random
    numbers. Once that is down to 0 the ties no longer follow the model.
    """

    def __init__(
        self, dynamics: Dynamics, people: Columns, key: int, history: SharedHistory | None = None
    ):
        super().__init__(people["id"])
        self.dynamics, self.key, self.effort = dynamics, key, math.inf
        self.follows: dict[str, Ties] = {}  # the layers behind attributes such as has_main
        self.history, self.story = history, continued(b"", id(dynamics), key)
        self._fresh, self._about_to_leave, self._linked = dynamics.is_fresh, False, True
        self._updated = 0  # the step of the latest update
        self._attributes = people
        self._arrays: tuple[tuple, tuple | None, list[tuple[Ties, int]]] | None = None
        self._seen: Columns | None = None

    def burn_in(self) -> "DynamicTies":
        """Become a draw from the long-run network, at time 0."""

        def from_long_ago() -> None:
            # Starting with no ties also gives them their ages. Only the last stretch matters
            # much, so the chain need not settle before it.
            memory = self.dynamics.memory
            rough, exact = (0, 1) if self._fresh else (6 * memory, 3 * memory)
            self.time = -rough - exact
            self.advance(rough, 0.0, self.dynamics.departure_rate)
            self.run(exact)

        begin([self], from_long_ago)
        self._about_to_leave = self.dynamics.counts_leavers
        return self

    def look_at(self, people: Columns) -> None:
        """Note if people have come or gone, or if an attribute that the terms use has changed."""
        seen = self._seen
        if seen is None or (seen and any((stored(people[n]) != seen[n]).any() for n in seen)):
            names = [name for name in self.dynamics.attributes if name not in self.follows]
            self._seen = {name: stored(people[name]).copy() for name in names}
            self._attributes, self._arrays = people, None
            self._note(*self._seen.values())

    def update(self, time: int, people: Columns) -> None:
        """Take one step, with the attributes that people have now."""
        self.time = time - 1
        if len(self.ids):
            if self._seen != {}:  # empty if there is no attribute to watch; None if a look is due
                self.look_at(people)
            if self._fresh:
                self.remember(self.table[: self.count])
            if self.history is None and not self.memory:
                self.advance(1, self.dynamics.settle, 0.0)
            else:
                ended = self._step() if self.history is None else self._shared_step(self.history)
                self.time = time - 1
                self.remember(ended)
        self.time = self._updated = time

    def run(self, steps: int) -> None:
        """Take steps with no epidemic, and stop at the point of a step where the targets hold.

        Whoever leaves is replaced by a twin with no partners.
        """
        settle, leaving = self.dynamics.settle, self.dynamics.departure_rate
        if not (leaving and self.dynamics.counts_leavers):
            self.advance(steps, settle, leaving)
            return
        self.end_step()
        if steps > 1:
            self.advance(steps - 1, settle, leaving)
        self.advance(1, settle, 0.0)
        self._about_to_leave = True

    def end_step(self) -> None:
        """End the ties of those who leave in this step, if `run` stopped short of that."""
        if self._about_to_leave:
            self.lose_leavers(chance.key(self.key, "departures", self.time))
        self._about_to_leave = False

    def lose_leavers(self, luck: int) -> None:
        """End the ties of those whom this luck would replace by a twin."""
        if leaving := self.dynamics.departure_rate:
            self.count = drop_leavers(self.table, self.count, self.people, luck, float(leaving))

    def change_people(self, ids: np.ndarray, staying: np.ndarray | None = None) -> None:
        """Follow a departure or an arrival."""
        super().change_people(ids, staying)
        self._seen = None
        self._note(self._updated, len(ids), staying)

    def drop(self, ending: np.ndarray) -> None:
        """End the ties in a mask."""
        super().drop(ending)
        self._note(self._updated, "end", ending)

    def advance(self, steps: int, settle: float, leaving: float) -> int:
        """Call the sampler. Return how many ties ended in the last step; they follow the live."""
        if not self._linked:
            link(self.table, self.count, self.people)
            self._linked = True
        self._arrays = self._arrays or self._laid_out()
        rules, sieve, strides = self._arrays
        for other, stride in strides:
            regroup(self.people, other.people, stride, rules)
        stretch = self.time, steps, self.key, settle, float(leaving), self.effort
        larger, self.count, ended, self.effort = advance(
            self.table, self.count, self.people, rules, sieve, stretch
        )
        if larger is not None:
            self.table = larger
        self.time += steps
        return ended

    def _laid_out(self) -> tuple[tuple, tuple | None, list[tuple[Ties, int]]]:
        classes, people, strides = self.dynamics.combined.classes, dict(self._attributes), []
        for name, other in self.follows.items():
            people[name] = partnered(name, other.degree)
            strides.append((other, int(np.argmax(classes.examples[name].codes))))
        self.people[CLASS] = kinds = classes.of(people)
        rules, sieve = self.dynamics.arrays(people, kinds)
        return tuple(rules), sieve and tuple(sieve), strides  # Numba takes plain tuples sooner

    def _step(self) -> np.ndarray:
        ended = self.advance(1, self.dynamics.settle, 0.0)
        return self.table[self.count : self.count + ended]

    def _shared_step(self, history: SharedHistory) -> np.ndarray:
        self._note(self.time, *(other.degree > 0 for other in self.follows.values()))
        if known := history.get(self.story):
            changes, count, ended = known
            while len(self.table) < count:
                self.table = grown(self.table)
            repeat(self.table, self.count, count, self.people, changes)
            self.count, self._linked = count, False
            return ended
        if history.room <= 0:
            return self._step()
        before, ended = self.table[: self.count].copy(), self._step()
        history.put(self.story, differences(before, self.table, self.count), self.count, ended)
        return ended

    def _note(self, *events: object) -> None:
        if self.history is not None:
            self.story = continued(self.story, *events)

    def resume(self, ties: np.ndarray, story: object) -> None:
        """Stand at time 0 with these ties, which came about by this story."""
        self.replace(ties)
        self.time, self._arrays = 0, None
        self._note(story)

    def survey(self) -> bytes:
        """Look at the people whom it began with, and return its story so far."""
        self.look_at(self._attributes)
        return self.story


def begin(layers: Sequence[DynamicTies], burn_in: Callable[[], None]) -> None:
    """Bring some layers to time 0 by `burn_in`, unless their shared history knows the outcome."""
    history, story = layers[0].history, tuple(ties.survey() for ties in layers)
    if history is None:
        burn_in()
        return
    if (tables := history.get(story)) is None:
        burn_in()
        tables = tuple(ties.table[: ties.count, :3] for ties in layers)
        history.put(story, *tables)
    for ties, table in zip(layers, tables, strict=True):
        ties.resume(table, story)


def partnered(name: str, degree: np.ndarray) -> States:
    """An attribute such as has_main, which has both of its levels even if nobody does."""
    return States(name, (False, True), (degree > 0).view(np.int8))
