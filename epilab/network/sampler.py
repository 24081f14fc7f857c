"""One step of the network, compiled: new ties form, and old ones end.

New ties N must be drawn with probability proportional to exp(theta . g(y + N)). Let each possible
tie be born at the rate exp(theta . its change to g), and each tie of N die at the rate 1. That
chain has the wanted law in balance, so we run it for a while and keep what is alive. The rate of a
birth factors into a weight for the pair of classes and an activity for each person, so births are
drawn directly, and the work follows turnover, not the square of the population.

`ties` has a row for each tie, live ones first, and `people` a column for each person. A person's
ties to higher rows are chained, from FIRST through NEXT, to tell quickly if two people are tied.
"""

import math
from typing import NamedTuple

import numpy as np

from epilab.chance import branch, uniform
from epilab.compiling import compiled
from epilab.errors import MAX_TIES, InputError
from epilab.network.prefetch import prefetch

A, B, START, NEXT = range(4)
DEGREE, FIRST, CLASS = range(3)
NONE = -1
_CACHED = 50_000  # about as many people as the processor keeps at hand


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


@compiled
def link(ties: np.ndarray, count: int, people: np.ndarray) -> None:
    """Work out degrees and chains afresh from the first `count` ties."""
    for person in range(people.shape[1]):
        people[DEGREE, person], people[FIRST, person] = 0, NONE
    for tie in range(count):
        a, b = ties[tie, A], ties[tie, B]
        ties[tie, NEXT], people[FIRST, a] = people[FIRST, a], tie
        people[DEGREE, a] += 1
        people[DEGREE, b] += 1


@compiled(error_model="numpy")
def advance(  # type: ignore[no-untyped-def]
    ties, count, people, weight, gain, ending, members, bounds, appeal, traits, slopes,
    settle, leaving, time, steps, key, effort,
):  # fmt: skip
    """Take `steps` steps after `time`. Return the ties, how many live and just ended, and effort.

    The ties that ended lie right after the live ones. The chain settles for `settle` lifetimes of
    a new tie. With chance `leaving`, a person is replaced by a twin who has no partners. The work
    stops short once it has used `effort` random numbers; what is left of that is returned.

    The helpers are nested because Numba then compiles them inline, with no cost for their arrays.
    Each call is compiled anew, so more calls make the first run slower.
    """
    classes, last = len(weight), gain.shape[1] - 1
    activity = np.zeros(classes)  # summed over each class
    reach = np.zeros(classes)  # the weighted activity of a class's possible partners
    ceiling = np.zeros(classes)  # no member's activity can pass this
    stream, position = branch(key, time), np.zeros(1, np.int64)

    def random() -> float:
        position[0] += 1
        return uniform(stream, position[0])

    # In a large network most of the time goes in waiting for memory, so these three read none
    # that the model does not need.

    def class_of(person: int) -> int:
        return people[CLASS, person] if classes > 1 else 0

    def member(place: int) -> int:
        return members[place] if classes > 1 else place

    def activity_of(person: int, own: int) -> float:
        factor = gain[own, min(people[DEGREE, person], last)] if last else 1.0
        return factor * appeal[person] if len(appeal) else factor

    def change_degrees(ties: np.ndarray, tie: int, by: int) -> None:
        for end in range(2):
            person = ties[tie, end]
            own = class_of(person)
            before = activity_of(person, own)
            people[DEGREE, person] += by
            change = activity_of(person, own) - before
            activity[own] += change
            for other in range(classes):
                reach[other] += weight[own, other] * change

    def pick_class(factors: np.ndarray, point: float) -> int:
        for each in range(classes - 1):
            point -= factors[each] * activity[each]
            if point < 0:
                return each
        return classes - 1

    def pick_person(own: int) -> int:
        """A member of a class, in proportion to activity."""
        first, size = bounds[own], bounds[own + 1] - bounds[own]
        for _ in range(size):
            person = member(first + int(random() * size))
            if random() * ceiling[own] < activity_of(person, own):
                return person
        point = random() * activity[own]  # hardly anyone is free: go through them all
        for place in range(first, first + size):
            point -= activity_of(member(place), own)
            if point < 0:
                return member(place)
        return NONE

    def look_ahead(fetched: int) -> int:
        """Send for the people whom the next picks will try, and return how far that has gone.

        Random numbers can be looked up early. With one class, every second one may pick a person.
        """
        if fetched < position[0] or (fetched - position[0]) % 2 == 0:
            fetched = position[0] + 1
        while fetched < position[0] + 32:
            fetched += 2
            person = int(uniform(stream, fetched) * len(members))
            prefetch(people, DEGREE, person)
            prefetch(people, FIRST, person)
        return fetched

    def can_form(ties: np.ndarray, a: int, b: int) -> bool:
        if a in (NONE, b):
            return False
        tie = people[FIRST, a]
        while tie != NONE and ties[tie, B] != b:
            tie = ties[tie, NEXT]
        shortfall = 0.0
        for k in range(len(slopes)):
            shortfall += slopes[k, 0] * abs(traits[a, k] - traits[b, k]) - slopes[k, 1]
        return tie == NONE and (shortfall == 0 or random() < math.exp(shortfall))

    def redirect(ties: np.ndarray, tie: int, to: int) -> None:
        """Make whatever points to `tie` point to `to`."""
        before = people[FIRST, ties[tie, A]]
        if before == tie:
            people[FIRST, ties[tie, A]] = to
        else:
            while ties[before, NEXT] != tie:
                before = ties[before, NEXT]
            ties[before, NEXT] = to

    def remove(ties: np.ndarray, tie: int, final: int) -> None:
        """End a tie, and swap it with the final live one."""
        change_degrees(ties, tie, -1)
        redirect(ties, tie, ties[tie, NEXT])
        if tie != final:
            redirect(ties, final, tie)
            for column in range(4):
                ties[tie, column], ties[final, column] = ties[final, column], ties[tie, column]

    likeliest, fresh = 0.0, True
    for own in range(classes):
        total, highest = float(bounds[own + 1] - bounds[own]), 0.0 if len(appeal) else 1.0
        if last or len(appeal):  # otherwise everyone's activity is 1
            total = 0.0
            for place in range(bounds[own], bounds[own + 1]):
                total += activity_of(member(place), own)
                if len(appeal):
                    highest = max(highest, appeal[member(place)])
        activity[own] = total
        for degree in range(last + 1):
            ceiling[own] = max(ceiling[own], highest * gain[own, degree])
        for other in range(classes):
            reach[other] += weight[own, other] * total
            likeliest = max(likeliest, ending[own, other])
            fresh = fresh and ending[own, other] == 1

    formed, fetched = count, 0
    for now in range(time + 1, time + steps + 1):
        if fresh:  # a duration of 1: the old ties go first
            for tie in range(count):
                change_degrees(ties, tie, -1)
                people[FIRST, ties[tie, A]] = NONE
            count = 0
        old = count

        # One lifetime with births alone lands close to the balance; then deaths join in.
        for mortal, remaining in ((0, 1.0), (1, settle)):
            while remaining > 0:
                if position[0] >= effort:
                    return ties, count, 0, 0.0
                if classes == 1 and len(members) > _CACHED:
                    fetched = look_ahead(fetched)
                births, deaths = 0.0, mortal * (count - old)
                for own in range(classes):
                    births += activity[own] * reach[own] / 2
                if births + deaths <= 0:
                    break
                remaining += math.log(1 - random()) / (births + deaths)
                if remaining <= 0:
                    break
                point = random() * (births + deaths)
                if point < deaths:
                    count -= 1
                    remove(ties, old + int(point), count)
                    continue
                own = pick_class(reach, 2 * (point - deaths))
                other = pick_class(weight[own], random() * reach[own]) if classes > 1 else 0
                one, another = pick_person(own), pick_person(other)
                a, b = min(one, another), max(one, another)
                if weight[own, other] > 0 and can_form(ties, a, b):
                    if count == len(ties):
                        ties = _grown(ties)
                    ties[count, A], ties[count, B], ties[count, START] = a, b, now
                    ties[count, NEXT], people[FIRST, a] = people[FIRST, a], count
                    change_degrees(ties, count, 1)
                    count += 1
        formed = count

        # Jump from one ending to the next, downwards, so that swaps never touch what is to come.
        tie, hazard = old, -math.log1p(-likeliest)
        ended, found = np.empty(old, np.int32), 0
        while tie > 0:
            tie -= 1 + int(min(-math.log(1 - random()) / hazard, tie))
            if tie >= 0:
                chance = ending[class_of(ties[tie, A]), class_of(ties[tie, B])]
                if random() * likeliest < chance:
                    prefetch(ties, tie, A)
                    ended[found] = tie
                    found += 1
        for place in range(found):
            soon = ended[min(place + 8, found - 1)]
            prefetch(people, FIRST, ties[soon, A])
            prefetch(people, DEGREE, ties[soon, A])
            prefetch(people, DEGREE, ties[soon, B])
            count -= 1
            remove(ties, ended[place], count)

        if leaving > 0:
            luck = branch(stream, time - now)
            for tie in range(count - 1, -1, -1):
                if min(uniform(luck, ties[tie, A]), uniform(luck, ties[tie, B])) < leaving:
                    count -= 1
                    remove(ties, tie, count)
    return ties, count, formed - count, effort - position[0]


@compiled
def _grown(ties: np.ndarray) -> np.ndarray:
    if len(ties) > 2 * MAX_TIES:
        raise InputError("The network has grown past the limit on partnerships. Lower the targets.")
    larger = np.empty((len(ties) + len(ties) // 2 + 16, 4), np.int32)
    for tie in range(len(ties)):
        for column in range(4):
            larger[tie, column] = ties[tie, column]
    return larger
