"""Discordant pairs: the partnerships in which an infection can pass."""

from typing import Any

import numpy as np

from epilab.compiling import compiled
from epilab.errors import InputError
from epilab.network.sampling.tie_table import A, B
from epilab.network.sampling.ties import Ties
from epilab.simulation.luck import OUT_OF_DATE
from epilab.simulation.people import INFECTED, SUSCEPTIBLE
from epilab.simulation.population import Population
from epilab.simulation.selection import refuse_zeros_and_ones


class Pairs:
    """Partnerships of an infected and a susceptible person. `pairs[mask]` keeps some of them.

    Attributes:
        infected: The row of each pair's infected partner.
        susceptible: The row of the other.
    """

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


def discordant(ties: Ties, population: Population) -> Pairs:
    """The ties that have an infected and a susceptible end."""
    rows = np.empty((2, ties.count), np.int64)
    found = _discordant(ties.table, ties.count, population.people.status.codes, rows)
    return Pairs(rows[0, :found], rows[1, :found], population.departed)


def check_fresh(pairs: Pairs, population: Population) -> None:
    """Refuse pairs from before someone left."""
    if pairs.departed != population.departed:
        raise InputError(OUT_OF_DATE)


@compiled
def _discordant(ties: np.ndarray, count: int, status: np.ndarray, rows: np.ndarray) -> int:
    found = 0
    for tie in range(count):
        a, b = ties[tie, A], ties[tie, B]
        # Write every tie and keep some: a branch here would be mispredicted half the time.
        infected = b + (a - b) * (status[a] == INFECTED)
        rows[0, found], rows[1, found] = infected, a + b - infected
        found += status[a] + status[b] == SUSCEPTIBLE + INFECTED
    return found
