"""Infecting and curing people. Every infection is logged: when, by whom and of whom."""

from typing import NamedTuple

import numpy as np

from epilab.chance import branch, uniform
from epilab.compiling import compiled
from epilab.errors import InputError
from epilab.simulation.luck import OUT_OF_DATE
from epilab.simulation.people import (
    INFECTED,
    ONLY_THE_SUSCEPTIBLE,
    RECOVERED,
    SUSCEPTIBLE,
    People,
)

Array = np.ndarray
LOG_COLUMNS = ("time", "infector", "infected", "infector_infected_at")
NOBODY = -1  # the infector of someone infected from outside
_MASK = np.dtype(bool)
_OTHER_STATUS = (
    "sim.infect got someone whose status is not S, I or R. To leave them as they are, add "
    f"& (sim.people.status == 'S'). {ONLY_THE_SUSCEPTIBLE}"
)


class Infections:
    """The infections of one run."""

    def __init__(self, people: People):
        self._people = people
        self._log: list[Array] = []

    def add(self, rows: Array, infectors: Array, key: int, time: int) -> tuple[Array, int]:
        """Infect the susceptible among `rows`. Return their mask, and how many they are."""
        people = self._people
        health = people.id, people.status.codes, people.infected_at, people.infections
        newly, log = np.zeros(len(people.id), _MASK), np.empty((len(rows), 4), np.int32)
        if found := _infect(rows, infectors, health, newly, log, key, time):
            self._log.append(log[:found].copy())
        return newly, found

    def log(self) -> Array:
        """A row for each infection so far, with the LOG_COLUMNS."""
        return np.concatenate([np.empty((0, 4), np.int32), *self._log])

    def forget(self) -> None:
        """Empty the log, to save memory."""
        self._log.clear()


def cure(who: Array, status: Array, to: int) -> tuple[Array, int]:
    """Give the infected among `who` the status `to`. Return their mask, and how many they are."""
    cured = np.empty(len(status), _MASK)
    return cured, _cure(who, status, to, cured)


class _Health(NamedTuple):
    """People's built-in attributes."""

    id: Array
    status: Array
    infected_at: Array
    infections: Array


@compiled
def _infect(
    rows: Array, infectors: Array, health: tuple, newly: Array, log: Array, key: int, time: int
) -> int:
    people = _Health(*health)  # Numba takes a plain tuple more quickly than a named one
    status, stream, found = people.status, branch(branch(key, time), -1), 0
    # Of several infectors, the one with the lowest luck gets the credit: each has the same chance.
    entry_of, lowest = np.empty(len(status), np.int32), np.empty(len(rows))
    for place in range(len(rows)):
        row, infector = rows[place], infectors[place]
        if not (0 <= row < len(status) and NOBODY <= infector < len(status)):
            raise InputError(OUT_OF_DATE)
        if status[row] > RECOVERED:
            raise InputError(_OTHER_STATUS)
        if status[row] != SUSCEPTIBLE and not newly[row]:
            continue
        known = infector != NOBODY
        if known and status[infector] == SUSCEPTIBLE:
            raise InputError("A susceptible person cannot infect anyone. Check who is `by`.")
        if not newly[row]:
            status[row], people.infected_at[row], newly[row] = INFECTED, time, True
            people.infections[row] += 1
            entry_of[row], lowest[found] = found, 1.0
            found += 1
        source = people.id[infector] if known else NOBODY
        entry, luck = entry_of[row], uniform(stream, (source << 32) + people.id[row])
        if luck < lowest[entry]:
            lowest[entry], is_dated = luck, known and people.infections[infector] > 0
            log[entry, 0], log[entry, 1], log[entry, 2] = time, source, people.id[row]
            log[entry, 3] = people.infected_at[infector] if is_dated else NOBODY
    return found


@compiled
def _cure(who: Array, status: Array, to: int, cured: Array) -> int:
    found = 0
    for row in range(len(who)):
        cured[row] = who[row] & (status[row] == INFECTED)
        status[row] += cured[row] * (to - INFECTED)
        found += cured[row]
    return found
