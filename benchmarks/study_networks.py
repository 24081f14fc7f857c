"""Made-up networks of the kinds that studies fit, each as the arguments of `el.fit_network`."""

import numpy as np
import pandas as pd

from epilab import terms


def school():
    pupils = {7: 62, 8: 40, 9: 42, 10: 25, 11: 24, 12: 12}
    friendships = {8: 75, 9: 65, 10: 36, 11: 49, 12: 28}
    grade = np.repeat(list(pupils), list(pupils.values()))
    people = pd.DataFrame({"grade": grade, "sex": np.resize(["M", "F"], len(grade))})
    targets = {
        terms.edges(): 203,
        terms.isolates(): 57,
        terms.nodematch("grade"): 163,
        terms.nodematch("sex"): 132,
        terms.nodefactor("sex", "M"): 171,
        **{terms.nodefactor("grade", each): ends for each, ends in friendships.items()},
    }
    return people, targets, 60


def two_groups():
    targets = {
        terms.edges(): 165,
        terms.nodematch("group"): 0,
        terms.concurrent("group", "a"): 12.5,
        terms.concurrent("group", "b"): 37.5,
    }
    return pd.DataFrame({"group": ["a", "b"] * 250}), targets, 20


def few_isolates():
    return 500, {terms.edges(): 600, terms.isolates(): 20}, 50


def activity():
    people = pd.DataFrame({"level": ["low"] * 8000 + ["mid"] * 1500 + ["high"] * 500})
    targets, duration = {terms.edges(): 3640, terms.concurrent(): 142}, {terms.edges(): 280}
    for one, other, ties, weeks in [
        ("low", "mid", 400, 30),
        ("low", "high", 100, 8),
        ("mid", "mid", 320, 26),
        ("mid", "high", 120, 8),
        ("high", "high", 100, 5),
    ]:
        mix = terms.nodemix("level", one, other)
        targets[mix], duration[mix] = ties, weeks
    return people, targets, duration


def _cohort(ties, age_gap, **relative_degree):
    """10,000 men, and targets for mixing and for the relative degree at each attribute's levels."""
    rng, size = np.random.default_rng(0), 10_000
    age = rng.uniform(15, 65, size)
    people = pd.DataFrame({"root_age": age**0.5, "band": np.digitize(age, [25, 35, 45, 55])})
    people["role"] = rng.choice(["insertive", "receptive", "both"], size, p=[0.2, 0.2, 0.6])
    relative_degree |= {"band": [0.8, 1.2, 1.1, 1, 0.9], "group": [0.85, 1, 1.15]}
    weight = np.ones(size)
    for name, factors in relative_degree.items():
        if name not in people:
            people[name] = rng.integers(len(factors), size=size)
        weight *= np.take(factors, people[name])
    people["ends"] = 2 * ties * weight / weight.sum()
    targets = {
        terms.edges(): ties,
        terms.absdiff("root_age"): age_gap * ties,
        terms.nodematch("group"): 0.75 * ties,
        terms.nodematch("role", "insertive"): 0,
        terms.nodematch("role", "receptive"): 0,
    }
    for name in relative_degree:
        for level, ends in people.groupby(name)["ends"].sum().iloc[1:].items():
            targets[terms.nodefactor(name, level)] = ends
    return people, targets


def _lasting(people, targets, in_band, weeks):
    """Partnerships within a band of age are commoner, and last longer in the older bands."""
    duration = {terms.edges(): 2.5 * weeks}
    for band, ends in people.groupby("band")["ends"].sum().items():
        targets[terms.nodematch("band", band)] = in_band * ends / 2
        duration[terms.nodematch("band", band)] = weeks * (1 + 2 * band)
    return people, targets, duration, "exact", 0.0004


def main():
    people, targets = _cohort(2000, 0.45, casual_partners=[1.1, 0.9, 0.8, 0.7])
    targets |= {terms.concurrent(): 120, terms.degrange(3): 0}
    return _lasting(people, targets, in_band=0.5, weeks=80)


def casual():
    people, targets = _cohort(2700, 0.7, main_partners=[1.1, 0.9, 0.8])
    targets |= {terms.concurrent(): 1400, terms.degrange(4): 0}
    return _lasting(people, targets, in_band=0.35, weeks=25)


def one_off():
    return *_cohort(400, 0.7, main_partners=[1.1, 0.9, 0.8], risk=[0.05, 0.2, 0.5, 1, 3]), 1


def households():
    people = pd.DataFrame({"home": np.arange(3600) // 4})
    return people, {terms.edges(): 3600, terms.nodematch("home"): 2700}, 100
