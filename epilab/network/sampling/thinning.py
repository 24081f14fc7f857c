"""Terms that the combined classes leave out: gaps in a number, and attributes that are left over.

Pairs are offered as if they suited each other perfectly in these, and only a share are taken up.
That is slow if a rare match is much preferred, as within a household. So those who match form
a circle, whose pairs are offered apart from all others.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from epilab.compiling import inlined
from epilab.network.sampling.rates import Dice, Rates, Rules, activity, class_of, roll
from epilab.network.sampling.tie_table import NONE

_MOST_MATCHED = 4  # attributes that make circles; each doubles the kinds of circle


class Sieve(NamedTuple):
    """What thins the offers, as arrays for the present population."""

    traits: np.ndarray  # each person's values under absdiff terms
    slopes: np.ndarray  # for each of those, its coefficient and the most that it can add
    levels: np.ndarray  # each person's class, for each attribute that is left over
    named: np.ndarray  # where that attribute's unnamed classes begin
    tables: np.ndarray  # the log of the share taken up, by attribute and pair of classes
    at_large: float  # the factor on the rate of offers outside circles
    members: np.ndarray  # the rows of each circle's people, one circle after another
    bounds: np.ndarray  # where each circle starts in `members`
    offers: np.ndarray  # 0, then the running total of the circles' rates of offers
    matched: np.ndarray  # by circle, the attributes in which its people match; last, none


def make_sieve(
    traits: np.ndarray,
    slopes: np.ndarray,
    levels: np.ndarray,
    named: np.ndarray,
    log_weights: Sequence[np.ndarray],
) -> Sieve:
    """Lay out a log weight by pair of classes for each column of `levels`."""
    width = max(map(len, log_weights), default=0)
    tables, best = np.zeros((len(named), width, width)), np.zeros(len(named))
    unlike = [np.where(np.eye(len(table)), -np.inf, table) for table in log_weights]
    liking = [own.max() - max(u.max(), -700) for own, u in zip(log_weights, unlike, strict=True)]
    matching = [k for k in np.argsort(liking)[-_MOST_MATCHED:] if liking[k] > 1]
    for k, table in enumerate(log_weights):
        table = unlike[k] if k in matching else table
        best[k] = table.max()
        tables[k, : len(table), : len(table)] = table - max(best[k], -700)

    members, sizes, offers = [np.empty(0, int)], [np.zeros(1, int)], [np.zeros(1)]
    matched = []
    for chosen in (
        c for n in range(len(matching)) for c in itertools.combinations(matching, n + 1)
    ):
        circle, log_rate = np.zeros(len(levels), int), np.delete(best, chosen).sum()
        for k in chosen:
            circle = pd.factorize(circle * (int(levels[:, k].max()) + 1) + levels[:, k])[0]
            log_rate = log_rate + log_weights[k].diagonal()[levels[:, k].clip(max=named[k])]
        order, size = np.argsort(circle, kind="stable"), np.bincount(circle)
        members.append(order)
        sizes.append(size)
        offers.append(size * (size - 1) / 2 * np.exp(log_rate[order[size.cumsum() - 1]]))
        matched.append(np.tile(np.isin(np.arange(len(named)), chosen), (len(size), 1)))
    return Sieve(
        traits,
        slopes,
        levels,
        named,
        tables,
        at_large=math.exp(best.sum()),
        members=np.concatenate(members),
        bounds=np.concatenate(sizes).cumsum(),
        offers=np.concatenate(offers).cumsum(),
        matched=np.concatenate([*matched, np.zeros((1, len(named)), bool)]),
    )


# Most networks need no sieve, and have None. Numba then leaves out the code for one.


@inlined
def offers(sieve: Sieve | None) -> tuple[float, float]:
    """The factor on the rate of offers outside circles, and the rate within all circles."""
    return (1.0, 0.0) if sieve is None else (sieve.at_large, sieve.offers[-1])


@inlined
def classes_in(sieve: Sieve, attribute: int, a: int, b: int) -> tuple[int, int]:
    """Where a pair stands in a table of an attribute that is left over."""
    x, y, named = sieve.levels[a, attribute], sieve.levels[b, attribute], sieve.named[attribute]
    return min(x, named), min(y, named) + (min(x, y) >= named and x != y)


@inlined
def pick_in_circle(
    people: np.ndarray, rules: Rules, rates: Rates, sieve: Sieve | None, dice: Dice, point: float
) -> tuple[int, int, int]:
    """Two people of one circle, the lower row first, or NONE; and which circle it is."""
    if sieve is None:
        return NONE, NONE, NONE
    circle, last = 0, len(sieve.offers) - 2
    while circle < last:
        middle = (circle + last + 1) // 2
        circle, last = (middle, last) if sieve.offers[middle] <= point else (circle, middle - 1)
    first, size = sieve.bounds[circle], sieve.bounds[circle + 1] - sieve.bounds[circle]
    place = int(roll(dice) * size)
    a = sieve.members[first + place]
    b = sieve.members[first + (place + 1 + int(roll(dice) * (size - 1))) % size]
    own, other = class_of(rules, people, a), class_of(rules, people, b)
    both = activity(rules, people, a, own) * activity(rules, people, b, other)
    if a == b or roll(dice) * rates.highest >= rules.weight[own, other] * both:
        return NONE, NONE, circle
    return min(a, b), max(a, b), circle


@inlined
def are_suited(sieve: Sieve | None, a: int, b: int, circle: int, dice: Dice) -> bool:
    """Is an offer taken up? For one at large, `circle` is NONE."""
    if sieve is None:
        return True
    shortfall = 0.0
    for k in range(len(sieve.slopes)):
        gap = abs(sieve.traits[a, k] - sieve.traits[b, k])
        shortfall += sieve.slopes[k, 0] * gap - sieve.slopes[k, 1]
    for k in range(len(sieve.named)):
        if not sieve.matched[circle, k]:
            x, y = classes_in(sieve, k, a, b)
            shortfall += sieve.tables[k, x, y]
    return shortfall == 0 or roll(dice) < math.exp(shortfall)
