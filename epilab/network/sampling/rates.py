"""How fast new ties are born, and between whom.

The rate at which two people form a tie is a weight for their pair of classes, times the activity
of each. With activity summed by class, a birth is drawn without going through all the pairs.
"""

import math
from typing import NamedTuple

import numpy as np

from epilab.chance import uniform
from epilab.compiling import compiled, inlined
from epilab.network.sampling.intrinsics import borrowed
from epilab.network.sampling.tie_table import CLASS, DEGREE, NONE


class Rules(NamedTuple):
    """The model, as arrays for the present population."""

    weight: np.ndarray  # rate of birth, by pair of classes
    gain: np.ndarray  # its factor by class and degree, if that matters; the last serves the rest
    ending: np.ndarray  # chance that a tie ends in a step, by pair of classes
    members: np.ndarray  # everyone's row, in order of class
    bounds: np.ndarray  # where each class starts in `members`
    appeal: np.ndarray  # each person's factor from nodecov terms, at most 1; or empty
    traits: np.ndarray  # each person's values under absdiff terms
    slopes: np.ndarray  # for each of those, its coefficient and the most that it can add


class Rates(NamedTuple):
    """Sums by class, which are kept up to date as degrees change."""

    activity: np.ndarray  # of all its members
    reach: np.ndarray  # the weighted activity of its possible partners
    ceiling: np.ndarray  # no member's activity can pass this


class Dice(NamedTuple):
    """Random numbers, taken in turn."""

    stream: int
    used: np.ndarray  # holds one number: how many have been taken


@inlined
def roll(dice: Dice) -> float:
    """The next number: at least 0, and less than 1."""
    dice.used[0] += 1
    return uniform(dice.stream, dice.used[0])


# In a large network most of the time goes in waiting for memory, so these three read none that the
# model does not need.


@inlined
def class_of(rules: Rules, people: np.ndarray, person: int) -> int:
    """A person's class."""
    return people[CLASS, person] if len(rules.weight) > 1 else 0


@inlined
def _member(rules: Rules, place: int) -> int:
    return rules.members[place] if len(rules.weight) > 1 else place


@inlined
def _activity(rules: Rules, people: np.ndarray, person: int, own: int) -> float:
    last = rules.gain.shape[1] - 1
    factor = rules.gain[own, min(people[DEGREE, person], last)] if last else 1.0
    return factor * rules.appeal[person] if len(rules.appeal) else factor


@compiled(error_model="numpy")
def add_up(rules: Rules, people: np.ndarray) -> Rates:
    """The rates, worked out afresh."""
    rules, people = borrowed((rules, people))
    classes, bounds, appeal = len(rules.weight), rules.bounds, rules.appeal
    rates = Rates(np.zeros(classes), np.zeros(classes), np.zeros(classes))
    for own in range(classes):
        total, highest = float(bounds[own + 1] - bounds[own]), 0.0 if len(appeal) else 1.0
        if rules.gain.shape[1] > 1 or len(appeal):  # otherwise everyone's activity is 1
            total = 0.0
            for place in range(bounds[own], bounds[own + 1]):
                total += _activity(rules, people, _member(rules, place), own)
                if len(appeal):
                    highest = max(highest, appeal[_member(rules, place)])
        rates.activity[own] = total
        for gain in rules.gain[own]:
            rates.ceiling[own] = max(rates.ceiling[own], highest * gain)
        for other in range(classes):
            rates.reach[other] += rules.weight[own, other] * total
    return rates


@inlined
def change_degree(rules: Rules, rates: Rates, people: np.ndarray, person: int, by: int) -> None:
    """Give a person one partner more or fewer."""
    own = class_of(rules, people, person)
    before = _activity(rules, people, person, own)
    people[DEGREE, person] += by
    change = _activity(rules, people, person, own) - before
    rates.activity[own] += change
    for other in range(len(rates.reach)):
        rates.reach[other] += rules.weight[own, other] * change


@inlined
def birth_rate(rates: Rates) -> float:
    """The rate of births over all pairs."""
    total = 0.0
    for own in range(len(rates.activity)):
        total += rates.activity[own] * rates.reach[own] / 2
    return total


@inlined
def pick_class(rates: Rates, factors: np.ndarray, point: float) -> int:
    """Lay the classes end to end, each as long as its activity times a factor. Where is `point`?"""
    for each in range(len(factors) - 1):
        point -= factors[each] * rates.activity[each]
        if point < 0:
            return each
    return len(factors) - 1


@inlined
def pick_person(rules: Rules, rates: Rates, people: np.ndarray, own: int, dice: Dice) -> int:
    """A member of a class, in proportion to activity."""
    first, size = rules.bounds[own], rules.bounds[own + 1] - rules.bounds[own]
    for _ in range(size):
        person = _member(rules, first + int(roll(dice) * size))
        if roll(dice) * rates.ceiling[own] < _activity(rules, people, person, own):
            return person
    point = roll(dice) * rates.activity[own]  # hardly anyone is free: go through them all
    for place in range(first, first + size):
        point -= _activity(rules, people, _member(rules, place), own)
        if point < 0:
            return _member(rules, place)
    return NONE


@inlined
def are_suited(rules: Rules, a: int, b: int, dice: Dice) -> bool:
    """Pairs are offered as if their gaps were the best. Take up a share, to allow for the real."""
    shortfall = 0.0
    for k in range(len(rules.slopes)):
        gap = abs(rules.traits[a, k] - rules.traits[b, k])
        shortfall += rules.slopes[k, 0] * gap - rules.slopes[k, 1]
    return shortfall == 0 or roll(dice) < math.exp(shortfall)
