"""One step of the network, compiled: new ties form, and old ones end. Read plain_sampler.py first.

It runs the same chain of births and deaths as its plain twin. But it draws a birth class by class
(rates.py) and jumps from one ending to the next, so the work follows turnover, not the square of
the population.
"""

import math
from typing import NamedTuple

import numpy as np

from epilab.chance import branch, uniform
from epilab.compiling import compiled, inlined
from epilab.network.sampling.intrinsics import borrowed, prefetch
from epilab.network.sampling.rates import (
    Dice,
    Rates,
    Rules,
    add_up,
    birth_rate,
    change_degree,
    class_of,
    pick_class,
    pick_person,
    roll,
)
from epilab.network.sampling.thinning import Sieve, are_suited, classes_in, pick_in_circle
from epilab.network.sampling.tie_table import (
    DEGREE,
    FIRST,
    NONE,
    A,
    B,
    are_tied,
    grown,
    retire,
    write,
)

_CACHED = 50_000  # about as many people as the processor keeps at hand


class Stretch(NamedTuple):
    """Some steps to take."""

    time: int  # of the step before them
    steps: int
    key: int  # of their random numbers
    settle: float  # for how many lifetimes of a new tie the chain runs in each
    leaving: float  # the chance in each that a person is replaced by a twin with no partners
    effort: float  # the work stops short once it has used so many random numbers


@compiled(error_model="numpy")
def advance(
    ties: np.ndarray, count: int, people: np.ndarray, arrays: tuple, thinning: tuple, steps: tuple
) -> tuple[np.ndarray, int, int, float]:
    """Take the steps. Return the ties, how many are live, how many just ended, and effort left.

    The ties that ended lie right after the live ones.
    """
    rules, sieve, stretch = Rules(*arrays), Sieve(*thinning), Stretch(*steps)
    dice = Dice(branch(stretch.key, stretch.time), np.zeros(1, np.int64))
    rates, formed = add_up(rules, people), count
    likeliest, is_fresh = _likeliest_ending(rules)
    for now in range(stretch.time + 1, stretch.time + stretch.steps + 1):
        if is_fresh:  # a duration of 1: the old ties go first
            for tie in range(count):
                _change_degrees(ties, people, rules, rates, tie, -1)
                people[FIRST, ties[tie, A]] = NONE
            count = 0
        old = count
        ties, formed, is_spent = _form(ties, old, people, rules, sieve, rates, dice, stretch, now)
        if is_spent:
            return ties, formed, 0, 0.0
        ending = _choose_endings(ties, old, people, rules, sieve, dice, likeliest)
        count = _end(ties, formed, people, rules, rates, ending)
        if stretch.leaving > 0:
            luck = branch(dice.stream, stretch.time - now)
            ending = _ties_of_leavers(ties, count, luck, stretch.leaving)
            count = _end(ties, count, people, rules, rates, ending)
    return ties, count, formed - count, stretch.effort - dice.used[0]


@compiled(error_model="numpy")
def _form(
    ties: np.ndarray,
    old: int,
    people: np.ndarray,
    rules: Rules,
    sieve: Sieve,
    rates: Rates,
    dice: Dice,
    stretch: Stretch,
    now: int,
) -> tuple[np.ndarray, int, bool]:
    """Add the new ties after the `old`. Return the ties, their count, and if effort is gone."""
    kept, count, fetched = ties, old, 0
    ties, people, rules, sieve, rates, dice = borrowed((ties, people, rules, sieve, rates, dice))
    in_circles = rates.highest * sieve.offers[-1]
    # One lifetime with births alone lands close to the balance; then deaths join in.
    for mortal, remaining in ((0, 1.0), (1, stretch.settle)):
        while remaining > 0:
            if dice.used[0] >= stretch.effort:
                return kept, count, True
            if len(rules.weight) == 1 and len(rules.members) > _CACHED:
                fetched = _look_ahead(people, dice, fetched)
            at_large = birth_rate(rates) * sieve.at_large
            births, deaths = at_large + in_circles, mortal * (count - old)
            if births + deaths <= 0:
                break
            remaining += math.log(1 - roll(dice)) / (births + deaths)
            if remaining <= 0:
                break
            point = roll(dice) * (births + deaths)
            if point < deaths:
                count -= 1
                _change_degrees(ties, people, rules, rates, old + int(point), -1)
                retire(ties, people, old + int(point), count)
                continue
            point -= deaths
            if point < at_large or not in_circles:
                a, b = _pick_pair(people, rules, rates, dice, 2 * point / sieve.at_large)
                circle = NONE
            else:
                point = (point - at_large) / rates.highest
                a, b, circle = pick_in_circle(people, rules, rates, sieve, dice, point)
            is_free = a != NONE and not are_tied(ties, people, a, b)
            if is_free and are_suited(sieve, a, b, circle, dice):
                if count == len(ties):
                    kept = grown(kept)
                    ties = borrowed(kept)
                write(ties, people, count, a, b, now)
                _change_degrees(ties, people, rules, rates, count, 1)
                count += 1
    return kept, count, False


@inlined
def _pick_pair(
    people: np.ndarray, rules: Rules, rates: Rates, dice: Dice, point: float
) -> tuple[int, int]:
    """Two people in proportion to their rate of birth, the lower row first; or NONE."""
    own, other = pick_class(rates, rates.reach, point), 0
    if len(rules.weight) > 1:
        other = pick_class(rates, rules.weight[own], roll(dice) * rates.reach[own])
    one = pick_person(rules, rates, people, own, dice)
    another = pick_person(rules, rates, people, other, dice)
    if one == another or rules.weight[own, other] <= 0:
        return NONE, NONE
    return min(one, another), max(one, another)


@compiled(error_model="numpy")
def _choose_endings(
    ties: np.ndarray,
    old: int,
    people: np.ndarray,
    rules: Rules,
    sieve: Sieve,
    dice: Dice,
    likeliest: float,
) -> np.ndarray:
    """Which of the old ties end, from the last to the first. It jumps from one to the next."""
    people, rules, sieve, dice = borrowed((people, rules, sieve, dice))
    tie, hazard = old, -math.log1p(-likeliest)
    ending, found = np.empty(old, np.int32), 0
    while tie > 0:
        tie -= 1 + int(min(-math.log(1 - roll(dice)) / hazard, tie))
        if tie >= 0:
            a, b = class_of(rules, people, ties[tie, A]), class_of(rules, people, ties[tie, B])
            if rules.ending_by != NONE:
                a, b = classes_in(sieve, rules.ending_by, ties[tie, A], ties[tie, B])
            if roll(dice) * likeliest < rules.ending[a, b]:
                prefetch(ties, tie, A)
                ending[found] = tie
                found += 1
    return ending[:found]


@compiled
def drop_leavers(
    ties: np.ndarray, count: int, people: np.ndarray, luck: int, leaving: float
) -> int:
    """Between steps, end the ties of those who leave, and count the rest."""
    for tie in _ties_of_leavers(ties, count, luck, leaving):
        count -= 1
        people[DEGREE, ties[tie, A]] -= 1
        people[DEGREE, ties[tie, B]] -= 1
        retire(ties, people, tie, count)
    return count


@compiled
def _ties_of_leavers(ties: np.ndarray, count: int, luck: int, leaving: float) -> np.ndarray:
    ending, found = np.empty(count, np.int32), 0
    for tie in range(count - 1, -1, -1):
        ending[found] = tie
        found += min(uniform(luck, ties[tie, A]), uniform(luck, ties[tie, B])) < leaving
    return ending[:found]


@compiled
def _end(
    ties: np.ndarray, count: int, people: np.ndarray, rules: Rules, rates: Rates, ending: np.ndarray
) -> int:
    """End these ties, and count the rest. They go downwards, so no swap moves one still to come."""
    ties, people, rules, rates = borrowed((ties, people, rules, rates))
    for place in range(len(ending)):
        soon = ending[min(place + 8, len(ending) - 1)]
        prefetch(people, FIRST, ties[soon, A])
        prefetch(people, DEGREE, ties[soon, A])
        prefetch(people, DEGREE, ties[soon, B])
        count -= 1
        _change_degrees(ties, people, rules, rates, ending[place], -1)
        retire(ties, people, ending[place], count)
    return count


@inlined
def _change_degrees(
    ties: np.ndarray, people: np.ndarray, rules: Rules, rates: Rates, tie: int, by: int
) -> None:
    for end in range(2):
        change_degree(rules, rates, people, ties[tie, end], by)


@compiled
def _likeliest_ending(rules: Rules) -> tuple[float, bool]:
    """The highest chance of ending, and whether every tie is sure to end."""
    highest, lowest = 0.0, 1.0
    for chance in rules.ending.flat:
        highest, lowest = max(highest, chance), min(lowest, chance)
    return highest, lowest == 1


@inlined
def _look_ahead(people: np.ndarray, dice: Dice, fetched: int) -> int:
    """Send for the people whom the next picks will try, and return how far that has gone.

    Random numbers can be looked up early. With one class, every second one may pick a person.
    """
    used = dice.used[0]
    if fetched < used or (fetched - used) % 2 == 0:
        fetched = used + 1
    while fetched < used + 32:
        fetched += 2
        person = int(uniform(dice.stream, fetched) * people.shape[1])
        prefetch(people, DEGREE, person)
        prefetch(people, FIRST, person)
    return fetched
