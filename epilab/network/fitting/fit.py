"""Fitting a network: solve in theory, check by simulation, and correct what the check finds."""

import dataclasses
import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from epilab import chance
from epilab.errors import InputError, unknown
from epilab.network.attributes import read_people
from epilab.network.diagnostics import standard_error
from epilab.network.fitted import FittedNetwork
from epilab.network.fitting.mean_field import Solution, Theory
from epilab.network.sampling.dynamics import Dynamics, DynamicTies
from epilab.network.targets import EDGES, Targets
from epilab.network.terms import Statistic, Term
from epilab.tables.sheets import FilePath

_ROUNDS = 6
_EFFORT = 600_000_000  # the most random numbers for a round: about ten seconds' work
_FEWEST = 16  # networks to average over


def fit_network(
    people: int | pd.DataFrame | FilePath,
    targets: Mapping[Term, Any],
    duration: float | Mapping[Term, float],
    method: str = "exact",
    departure_rate: float = 0,
) -> FittedNetwork:
    """Find a model of forming and ending partnerships whose long-run means are the targets.

    The same call always gives the same fit. Its `report` says how near it came, and a fit that
    stays short also warns.

    Args:
        people: How many, or a table of attributes with one row for each person, or its file.
        targets: The mean of each term. `terms.edges()` must be among them.
        duration: The mean length of a partnership, in steps. To let it differ by kind of pair,
            give a dictionary such as `{terms.edges(): 20, terms.nodematch("group"): 50}`.
        method: "exact" meets the targets. "approximate" is EpiModel's method, which misses them
            by the order of 1 / duration.
        departure_rate: The chance that a person leaves in a step. Partnerships are made to last
            `duration` in spite of it. The exact method meets its targets where infection takes
            place: after partnerships have changed, and before anyone leaves.

    Returns:
        A network for `el.Model`, with `coefficients`, `report` and `diagnose`.

    Example:
        >>> from epilab import terms
        >>> network = fit_network(500, {terms.edges(): 175, terms.concurrent(): 110}, duration=50)
        >>> network.coefficients.index.tolist()
        ['edges', 'concurrent']
    """
    if method not in ("exact", "approximate"):
        raise unknown("method", method, ["exact", "approximate"])
    wanted = Targets(read_people(people), targets, duration, departure_rate)
    theory = Theory(wanted)
    if method == "exact":
        solution, report = _fit(theory, wanted.duration, wanted.departure_rate)
    else:
        # One network drawn afresh in each step is the static model.
        shifts = _log_durations(theory)
        solution, report = _fit(theory, np.ones_like(wanted.duration), 0.0)
        theta = {s: value - shifts.get(s, 0) for s, value in solution.theta.items()}
        solution = dataclasses.replace(solution, theta=theta)
    dynamics = theory.dynamics(solution, wanted.duration, wanted.departure_rate)
    dynamics = dataclasses.replace(dynamics, counts_leavers=method == "exact")
    network = FittedNetwork(wanted, dynamics, method, theory.coefficients(solution), report)
    if network.shortfall:
        warnings.warn(network.shortfall, stacklevel=2)
    return network


def _log_durations(theory: Theory) -> dict[Statistic, float]:
    """What the approximate method takes from each static coefficient."""
    durations, shifts = theory.targets.durations, {}
    for statistic, steps in durations.items():
        if statistic not in theory.free or theory.by_pair[statistic].max() > 1:
            raise InputError(
                f"The approximate method cannot give {statistic.name} its own duration unless it "
                "is a nodematch or nodemix term with a target. Use method='exact'."
            )
        shifts[statistic] = math.log(steps if statistic == EDGES else steps / durations[EDGES])
    return shifts


def _fit(theory: Theory, duration: np.ndarray, leaving: float) -> tuple[Solution, pd.DataFrame]:
    """Solve for the targets, aiming off by as much as simulation shows the theory to be wrong."""
    targets = theory.targets
    solution = theory.solve(targets.values, duration, leaving)
    if not solution.reached:
        raise _out_of_reach(targets, solution, duration)
    if not (theory.by_degree or targets.numeric):
        _check_room(theory, solution)
    goal, size = np.array(list(targets.values.values())), _scales(targets)
    people, delicate = targets.sizes.sum(), _is_delicate(theory, solution)
    tolerance = 0.01 if people >= 500 else 0.03
    if not (theory.by_degree or targets.numeric) or (people > 20_000 and not delicate):
        # With independent ties the theory is exact. Otherwise its error is of order 1 / people.
        calculated = np.array([solution.means[s] for s in targets.values])
        return solution, _report(targets, calculated, 0 * goal, tolerance)

    solved_for = targets.values
    pace, tried = _pace(theory, solution, duration, leaving)
    trial = (duration / pace, leaving * pace)
    precision = tolerance / 5 if delicate else 0.006
    aims, best = goal.copy(), None
    for attempt in range(_ROUNDS):
        named = dict(zip(targets.values, aims, strict=True))
        if named != solved_for:
            solved_for, tried = named, theory.solve(named, *trial)
        dynamics = theory.dynamics(tried, *trial)
        mean, se = _simulate(targets, dynamics, precision, attempt)
        miss = np.abs(mean - goal)
        near = (miss <= np.maximum(2.5 * se, size * tolerance / 5)).all()
        if near or best is None or (miss / size).sum() < best[0]:
            best = (miss / size).sum(), named, mean, se
        if near:
            break
        if precision <= tolerance / 5:  # a rough check only tells that a closer one is needed
            aims += np.clip(goal - mean, -size / 5, size / 5)
        precision = min(precision, tolerance / 5)
    assert best is not None
    _, named, mean, se = best
    if named != targets.values:
        solution = theory.solve(named, duration, leaving)
    # Where the theory is sound, a rough check that agrees with it is enough.
    slack = 2.5 * se / size if near and attempt == 0 and not delicate else 0
    return solution, _report(targets, mean, se, np.maximum(tolerance, slack))


def _check_room(theory: Theory, solution: Solution) -> None:
    """Refuse odds so high that the sampler would spend its time on pairs who are already tied."""
    log_odds = sum(value * theory.by_pair[s] for s, value in solution.theta.items())
    if np.any((log_odds > math.log(500)) & (theory.partners > 0)):
        raise InputError(
            "These targets need every possible pair of some kind to be tied whenever it can be. "
            "Lower them, or give a fixed network to el.observed_network."
        )


def _is_delicate(theory: Theory, solution: Solution) -> bool:
    """Could the theory be off by half a percent? It assumes many people, thinly tied."""
    targets = theory.targets
    smallest = min(abs(targets.values[s]) for s in theory.free if not s.numeric)
    return bool(
        targets.numeric
        or len(targets.durations) > 1
        or smallest < 60
        or targets.sizes[targets.sizes > 0].min() < 400 * max(1, targets.edges / theory.sizes.sum())
        or solution.dispersion > 1.3
        or any(abs(value) > 3 for s, value in solution.theta.items() if s != EDGES)
    )


def _pace(
    theory: Theory, solution: Solution, duration: np.ndarray, leaving: float
) -> tuple[float, Solution]:
    """How much faster a trial's ties may turn over, to save time, and still be the same model."""
    pace = duration.min() / 20
    while pace > 1:
        trial = theory.solve(theory.targets.values, duration / pace, leaving * pace)
        change = {s: trial.theta[s] - solution.theta[s] for s in theory.free if not s.numeric}
        change[EDGES] = 0 if theory.targets.numeric else change[EDGES] - math.log(pace)
        if trial.reached and max(map(abs, change.values())) < 0.5:
            return pace, trial
        pace /= 3
    return 1.0, solution


def _scales(targets: Targets) -> np.ndarray:
    """The size against which each statistic's miss is judged: its target, unless that is near 0."""
    floor = {s: targets.edges * np.ptp(targets.span(s)) / 50 for s in targets.numeric}
    return np.array([max(abs(v), floor.get(s, 0)) or 1 for s, v in targets.values.items()])


def _simulate(
    targets: Targets, dynamics: Dynamics, precision: float, attempt: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each statistic's mean and standard error, the latter brought near `precision` of it."""
    stride, statistics = math.ceil(dynamics.duration.mean()), list(targets.values)
    turnover = targets.edges * stride / dynamics.duration.min()
    # A large network may need more effort for its fewest samples, but only a runaway needs all.
    effort = max(_EFFORT, 1000 * turnover * (1 + dynamics.settle) * (_FEWEST + dynamics.slowness))
    ties = DynamicTies(dynamics, targets.people, chance.key("fit", attempt), effort)
    counts: list[list[float]] = []
    wanted, allowance = 200.0, _EFFORT / 40
    while True:
        spent = False
        while len(counts) < wanted and not spent:
            ties.run(stride)
            if ties.effort > 0:
                counts.append(ties.count_all(statistics, targets.people))
            elif len(counts) < _FEWEST or ties.count > 10 * targets.edges + 100:
                raise _runaway(targets, ties)
            used = effort - ties.effort + 2500 * len(counts)  # counting takes time too
            spent = used >= allowance and len(counts) >= _FEWEST
        series = np.array(counts, dtype=float).T
        se = np.array([standard_error(each[None]) for each in series])
        miss = np.abs(series.mean(axis=1) - list(targets.values.values())) / _scales(targets)
        # A wide miss needs no fine measurement.
        excess = (se / _scales(targets)).max() / max(precision, miss.max() / 10)
        if excess <= 1.1 or used >= _EFFORT:
            return series.mean(axis=1), se
        wanted, allowance = len(counts) * excess**2, _EFFORT


def _runaway(targets: Targets, ties: DynamicTies) -> InputError:
    return InputError(
        f"No usable model has these targets. In a trial, the {len(ties.ids):,} people had "
        f"{ties.count:,} partnerships (the target is {targets.edges:g}), and nearly every offer of "
        "one more went to a pair who could not take it. Move the targets away from their limits, "
        "or use more people."
    )


def _report(targets: Targets, mean: np.ndarray, se: np.ndarray, tolerance: Any) -> pd.DataFrame:
    goal, size = np.array(list(targets.values.values())), _scales(targets)
    columns = {
        "target": goal,
        "mean": mean.round(6),
        "pct_diff": (100 * (mean - goal) / size).round(6) + 0.0,
        "se": se,
        # A network that swings widely cannot be measured well enough to say that it is on target.
        "met": np.maximum(np.abs(mean - goal), se) <= tolerance * size,
    }
    return pd.DataFrame(columns, index=pd.Index([s.name for s in targets.values], name="statistic"))


def _out_of_reach(targets: Targets, nearest: Solution, duration: np.ndarray) -> InputError:
    misses = ", ".join(
        f"{s.name} {nearest.means[s]:.4g} for a target of {target:g}"
        for s, target in targets.values.items()
        if not math.isclose(nearest.means[s], target, rel_tol=1e-4, abs_tol=1e-6)
    )
    if (duration == 1).all():
        return InputError(f"These targets are too near their limits. The nearest is {misses}.")
    return InputError(
        f"These targets are out of reach with a duration of {duration.min():g}, because "
        f"partnerships that end are not replaced in the same step. The nearest is {misses}. "
        "Lengthen the duration, use shorter steps, or move the targets away from their limits."
    )
