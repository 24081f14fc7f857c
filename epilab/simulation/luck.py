"""A module's random numbers, and the compiled loops behind `sim.draw`.

The loops fill arrays that the caller makes: handing a new array back to Python takes longer than a
loop over 500 people. They go by people's ids, so that a person's luck stays theirs when others
leave. Until someone has left, ids are rows, and `ids` is left empty to save reading it.
"""

from functools import cached_property
from typing import Any

import numpy as np

from epilab import chance
from epilab.chance import branch, uniform
from epilab.compiling import compiled
from epilab.errors import InputError, number

Array = np.ndarray
Call = tuple[int, int, int]  # a module's key, the step, and which of its draws in that step
_MASK = np.dtype(bool)
_NOT_A_CHANCE = "sim.draw needs probabilities from 0 to 1, and one of these is not."
OUT_OF_DATE = "These rows are out of date: people have left since they were found."


class Luck:
    """The random numbers of one module in one run. They depend on its name, and on no other."""

    def __init__(self, seed: int, run: int, name: str):
        self.key = chance.key(seed, run, "module", name)
        self.draws = 0  # so far in this call of the module
        self.gave_rows_chances_by_person = False  # without saying so

    @cached_property
    def rng(self) -> np.random.Generator:
        """A NumPy generator, whose numbers come in turn."""
        return np.random.default_rng(self.key)

    def choose(self, mask: Array, p: Any, ids: Array, time: int) -> Array:
        """Choose each of `mask` with the chance `p`: a float, or an array with one for each."""
        self.draws += 1
        chosen = np.empty(len(mask), _MASK)
        if type(p) is np.ndarray:
            _draw_each(mask, p, chosen, ids, (self.key, time, self.draws))
        else:
            _draw_alike(mask, float(p), chosen, ids, (self.key, time, self.draws))
        return chosen

    def choose_rows(self, rows: Array, p: Any, ids: Array, time: int) -> Array:
        """A row has its person's luck, as in a mask. One listed again gets another chance."""
        order, again = np.argsort(rows, kind="stable"), np.empty(len(rows), np.int64)
        again[order] = np.arange(len(rows)) - np.searchsorted(rows[order], rows[order])
        return rows[self.choose(np.ones(len(rows), bool), p, ids[rows] + (again << 32), time)]

    def choose_pairs(
        self, a: Array, b: Array, p: Any, ids: Array, time: int
    ) -> tuple[Array, Array]:
        """Choose among the pairs of rows `a` and `b`. A pair's place has no effect on its luck."""
        self.draws += 1
        kept = np.empty((2, len(a)), np.int64)
        found = _draw_pairs(a, b, np.array(p, ndmin=1), kept, ids, (self.key, time, self.draws))
        return kept[0, :found], kept[1, :found]


def chances(p: Any, size: int, unit: str) -> Any:
    """One probability as a float, or an array with one for each person, row or pair."""
    if type(p) in (float, int) and 0 <= p <= 1:
        return float(p)
    given = np.asarray(p, dtype=float)
    if given.ndim == 0:
        return number("The probability in sim.draw", given.item(), 0, 1)
    if given.shape != (size,):
        raise InputError(
            f"sim.draw got {given.size} probabilities, but needs one, or one for each {unit} "
            f"({size})."
        )
    return given


@compiled
def _stream(call: Call) -> int:
    key, time, draw = call
    return branch(branch(key, time), draw)


@compiled(inline="always")
def _id(ids: Array, row: int) -> int:
    return ids[row] if len(ids) else row


@compiled
def _draw_alike(mask: Array, p: float, chosen: Array, ids: Array, call: Call) -> None:
    stream = _stream(call)
    for row in range(len(mask)):
        chosen[row] = mask[row] & (uniform(stream, _id(ids, row)) < p)


@compiled
def _draw_each(mask: Array, p: Array, chosen: Array, ids: Array, call: Call) -> None:
    stream, wrong = _stream(call), False
    for row in range(len(mask)):
        wrong |= mask[row] & (not ((p[row] >= 0) & (p[row] <= 1)))
        chosen[row] = mask[row] & (uniform(stream, _id(ids, row)) < p[row])
    if wrong:
        raise InputError(_NOT_A_CHANCE)


@compiled
def _draw_pairs(first: Array, second: Array, p: Array, kept: Array, ids: Array, call: Call) -> int:
    stream, found = _stream(call), 0
    for place in range(len(first)):
        a, b, chance = first[place], second[place], p[min(place, len(p) - 1)]
        if not 0 <= chance <= 1:
            raise InputError(_NOT_A_CHANCE)
        if len(ids) and not (0 <= a < len(ids) and 0 <= b < len(ids)):
            raise InputError(OUT_OF_DATE)
        kept[0, found], kept[1, found] = a, b
        found += uniform(stream, (_id(ids, a) << 32) + _id(ids, b)) < chance
    return found
