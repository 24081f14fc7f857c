"""One step of the network in plain Python, to be read. sampler.py does the same, much faster.

A model gives every network a log weight: the sum, over its terms, of a coefficient times a
statistic. The new ties of a step must be drawn in proportion to the weight of the network that they
make with the old ones. There are far too many networks to list, so we let ties come and go for a
while instead. Each possible tie is born at the rate by which it would multiply the weight, and each
new tie dies at the rate 1. In balance, that chain has just the chances that we want.

>>> def log_weight(ties):  # the terms are edges and concurrent
...     ends = [person for tie in ties for person in tie]
...     return -3.0 * len(ties) + 0.5 * sum(ends.count(person) >= 2 for person in set(ends))
>>> ties = step(frozenset([(0, 1)]), 6, log_weight, lambda tie: 1.0, random.Random(1))
>>> (0, 1) in ties
True
"""

import itertools
import math
import random
from collections.abc import Callable

Tie = tuple[int, int]  # two people, the lower first
Network = frozenset[Tie]


def step(
    old: Network,
    people: int,
    log_weight: Callable[[Network], float],
    survival: Callable[[Tie], float],
    rng: random.Random,
) -> Network:
    """The network a step later. `survival` is the chance that a tie lasts: 1 - 1 / duration."""
    if not any(map(survival, itertools.combinations(range(people), 2))):
        old = frozenset()  # every tie lasts one step, so the old ones go first
    new = new_ties(old, people, log_weight, rng)
    kept = {tie for tie in sorted(old) if rng.random() < survival(tie)}
    return new | kept


def new_ties(
    old: Network,
    people: int,
    log_weight: Callable[[Network], float],
    rng: random.Random,
    lifetimes: float = 10,
) -> Network:
    """Let ties be born and die beside the old ones, and return those alive when time is up."""
    pairs = [pair for pair in itertools.combinations(range(people), 2) if pair not in old]
    ties, clock = old, 0.0
    while True:
        now = log_weight(ties)
        rates = [1 if pair in ties else math.exp(log_weight(ties | {pair}) - now) for pair in pairs]
        clock += rng.expovariate(sum(rates)) if any(rates) else math.inf
        if clock > lifetimes:
            return ties - old
        [pair] = rng.choices(pairs, rates)
        ties ^= {pair}  # it is born if it was absent, and dies if it was there
