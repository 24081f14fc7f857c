"""The compiled loops behind `sim.draw`, `sim.infect` and the other verbs of a module.

They fill arrays that the caller makes: handing a new array back to Python takes longer than a loop
over 500 people.
"""

from typing import Any

import numpy as np

from epilab.chance import branch, uniform
from epilab.compiling import compiled
from epilab.errors import InputError
from epilab.network.sampler import A, B
from epilab.simulation.people import INFECTED, ONLY_THE_SUSCEPTIBLE, RECOVERED, SUSCEPTIBLE

Array = np.ndarray
NOBODY = -1  # the infector of someone infected from outside
_NOT_A_CHANCE = "sim.draw needs probabilities from 0 to 1, and one of these is not."
OUT_OF_DATE = "These rows are out of date: people have left since they were found."
_OTHER_STATUS = (
    "sim.infect got someone whose status is not S, I or R. To leave them as they are, add "
    f"& (sim.people.status == 'S'). {ONLY_THE_SUSCEPTIBLE}"
)


class Pairs:
    """Partnerships of an infected and a susceptible person, as two arrays of rows."""

    __slots__ = ("infected", "susceptible", "departed")

    def __init__(self, infected: np.ndarray, susceptible: np.ndarray, departed: int):
        self.infected, self.susceptible = infected, susceptible
        self.departed = departed  # how many had left by then; one more, and the rows are stale

    def __len__(self) -> int:
        return len(self.infected)

    def __getitem__(self, which: Any) -> "Pairs":
        if isinstance(which, int | np.integer):
            raise InputError("Use pairs.infected and pairs.susceptible: each is an array of rows.")
        refuse_zeros_and_ones(np.asarray(which), len(self))
        return Pairs(self.infected[which], self.susceptible[which], self.departed)

    def __repr__(self) -> str:
        return f"Pairs(infected={self.infected}, susceptible={self.susceptible})"


def refuse_zeros_and_ones(who: np.ndarray, size: int) -> None:
    """A 0 or a 1 for everyone is meant as a mask, but NumPy would read it as the first two rows."""
    if size > 2 and who.shape == (size,) and who.dtype.kind in "iu" and np.isin(who, (0, 1)).all():
        raise InputError("A mask holds True and False, not 1 and 0. Compare it, as in chosen == 1.")


@compiled(inline="always")
def _id(ids: Array, row: int) -> int:
    """Until someone leaves, ids are rows, and `ids` is left empty to save reading it."""
    return ids[row] if len(ids) else row


@compiled
def draw_alike(
    mask: Array, p: float, chosen: Array, ids: Array, key: int, time: int, call: int
) -> None:
    """Choose each person of `mask` with the same chance. Luck goes by id, which never changes."""
    stream = branch(branch(key, time), call)
    for row in range(len(mask)):
        chosen[row] = mask[row] & (uniform(stream, _id(ids, row)) < p)


@compiled
def draw_each(
    mask: Array, p: Array, chosen: Array, ids: Array, key: int, time: int, call: int
) -> None:
    """Choose each person of `mask` with their own chance."""
    stream, wrong = branch(branch(key, time), call), False
    for row in range(len(mask)):
        wrong |= mask[row] & (not ((p[row] >= 0) & (p[row] <= 1)))
        chosen[row] = mask[row] & (uniform(stream, _id(ids, row)) < p[row])
    if wrong:
        raise InputError(_NOT_A_CHANCE)


@compiled
def draw_pairs(
    first: Array, second: Array, p: Array, kept: Array, ids: Array, key: int, time: int, call: int
) -> int:
    """Copy each pair to `kept` with chance `p`, and count them. Its place has no effect on luck."""
    stream, found = branch(branch(key, time), call), 0
    for place in range(len(first)):
        a, b, chance = first[place], second[place], p[min(place, len(p) - 1)]
        if not 0 <= chance <= 1:
            raise InputError(_NOT_A_CHANCE)
        if len(ids) and not (0 <= a < len(ids) and 0 <= b < len(ids)):
            raise InputError(OUT_OF_DATE)
        kept[0, found], kept[1, found] = a, b
        found += uniform(stream, (_id(ids, a) << 32) + _id(ids, b)) < chance
    return found


@compiled
def discordant(ties: Array, count: int, status: Array, pairs: Array) -> int:
    """List the infected and the susceptible end of each tie that has one of each; count them."""
    found = 0
    for tie in range(count):
        a, b = ties[tie, A], ties[tie, B]
        # Write every tie and keep some: a branch here would be mispredicted half the time.
        infected = b + (a - b) * (status[a] == INFECTED)
        pairs[0, found], pairs[1, found] = infected, a + b - infected
        found += status[a] + status[b] == SUSCEPTIBLE + INFECTED
    return found


@compiled
def recover(who: Array, status: Array, to: int, cured: Array) -> int:
    """Give the infected among `who` the status `to`. Mark them in `cured`, and count them."""
    found = 0
    for row in range(len(who)):
        cured[row] = who[row] & (status[row] == INFECTED)
        status[row] += cured[row] * (to - INFECTED)
        found += cured[row]
    return found


@compiled
def tally(status: Array) -> tuple[int, int]:
    """The numbers susceptible and infected."""
    susceptible = infected = 0
    for row in range(len(status)):
        susceptible += status[row] == SUSCEPTIBLE
        infected += status[row] == INFECTED
    return susceptible, infected


@compiled
def infect(  # type: ignore[no-untyped-def]
    rows, infectors, ids, status, infected_at, infections, newly, log, key, time
):
    """Infect the susceptible among `rows`. Mark them in `newly`, log them, and count them."""
    stream, found = branch(branch(key, time), -1), 0
    # Of several infectors, the one with the lowest luck gets the credit: each has the same chance.
    entry_of, lowest = np.empty(len(status), np.int32), np.empty(len(rows))
    for place in range(len(rows)):
        row, infector = rows[place], infectors[place]
        if not (0 <= row < len(status) and NOBODY <= infector < len(status)):
            raise InputError(OUT_OF_DATE)
        if status[row] > RECOVERED:
            raise InputError(_OTHER_STATUS)
        if status[row] == SUSCEPTIBLE or newly[row]:
            known = infector != NOBODY
            if known and status[infector] == SUSCEPTIBLE:
                raise InputError("A susceptible person cannot infect anyone. Check who is `by`.")
            source = ids[infector] if known else NOBODY
            if not newly[row]:
                status[row], infected_at[row], newly[row] = INFECTED, time, True
                infections[row] += 1
                entry_of[row], lowest[found] = found, 1.0
                found += 1
            entry, luck = entry_of[row], uniform(stream, (source << 32) + ids[row])
            if luck < lowest[entry]:
                lowest[entry] = luck
                log[entry, 0], log[entry, 1], log[entry, 2] = time, source, ids[row]
                log[entry, 3] = infected_at[infector] if known and infections[infector] else NOBODY
    return found
