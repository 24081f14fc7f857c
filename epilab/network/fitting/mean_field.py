"""The long-run means of a network, by calculation, and the coefficients that give them.

In a large sparse network each person's number of partners is a small Markov chain of its own
(degree_chain.py), driven by the offers `mu` that come from everyone else. Those depend in turn on
how willing everyone else is. So we solve for the coefficients and each cell's willingness together.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.optimize import least_squares, root

from epilab.network.fitting.cells import Cells
from epilab.network.fitting.degree_chain import degree_chain
from epilab.network.fitting.feasibility import hard_constraints
from epilab.network.fitting.redundancy import free_statistics
from epilab.network.targets import EDGES, Targets
from epilab.network.terms import Statistic

Values = Mapping[Statistic, float]
_MAX_WIDTH = 256
_DENSE = 600  # the most unknowns for which a full matrix is quicker than a sparse one
_NUDGE = 1e-6


@dataclass(frozen=True)
class Solution:
    """Coefficients, and what they give in theory."""

    theta: dict[Statistic, float]
    means: dict[Statistic, float]
    reached: bool
    dispersion: float  # the variance of degree over its mean, within groups
    unknowns: np.ndarray | None = None  # from which a like problem can be solved quickly


class Theory:
    """The targets as equations. The unknowns are coefficients, then cells' log willingness."""

    def __init__(self, targets: Targets):
        self.targets, self.statistics = targets, list(targets.values)
        self.allowed = [hard_constraints(targets, classes) for classes in targets.classes]
        self.cells = cells = Cells(targets, self.allowed)
        # Numeric terms are centred and scaled, so that a year of birth is as easy as an age.
        self.numeric = np.array([s in targets.numeric for s in self.statistics])
        self.centre = self.numeric * np.array(list(targets.values.values())) / targets.edges
        self.scale = np.ones(len(self.statistics))
        for place in np.flatnonzero(self.numeric):
            self.scale[place] = np.std(targets.people[str(self.statistics[place].attribute)]) or 1
        separable = np.array([s.separable for s in self.statistics])
        by_link = self._standard(cells.by_link, self.centre * ~separable)
        self.by_group = self._standard(cells.by_group, self.centre * separable / 2)
        # A statistic that the hard constraints settle needs no coefficient.
        self.free = free_statistics(self.statistics, cells, by_link, self.by_group)
        self.pairs, self.kind = cells.pairs[cells.open], cells.kind[cells.open]
        self.by_link = by_link[np.flatnonzero(cells.open)]
        a, b = (_one_hot(end[cells.open], cells.count) for end in (cells.a, cells.b))
        self.ends, self.members = a + b, _one_hot(cells.cell, cells.count)
        self.design = sparse.hstack([self.by_link, self.ends], format="csr")  # of the log odds
        self.is_linked = self.ends.sum(axis=0) > 0

    def solve(
        self,
        aims: Values,
        durations: Values,
        leaving: float,
        near: Solution | None = None,
        fixed: Values | None = None,
    ) -> Solution:
        """Find the coefficients, but for the `fixed`, whose means are `aims` or come nearest."""
        targets, fixed, count = self.targets, fixed or {}, len(self.statistics)
        unknowns = np.zeros(count + self.cells.count)
        if near and near.unknowns is not None:
            unknowns[:] = near.unknowns
        else:
            lasting = np.array(list(durations.values()))[self.kind]
            unknowns[0] = math.log(aims[EDGES] / max(1, self.pairs @ lasting))
        unknowns[[self.statistics.index(s) for s in fixed]] = list(fixed.values())
        solved = [s in self.free and s not in fixed for s in self.statistics]
        moving = np.flatnonzero([*solved, *self.is_linked])
        width = targets.width
        if self.cells.degrees[:, -1].any():  # there is no cap on degree
            width += 10 + int(6 * aims[EDGES] / targets.size)
        while True:
            problem = _Problem(self, np.array(list(aims.values())), durations, leaving, width)
            best = _nearest_root(_Point(problem, unknowns), moving)
            law = best.degrees
            if law is None or law[:, -1].max() < 1e-6 or width >= _MAX_WIDTH:
                break
            width = min(2 * width, _MAX_WIDTH)
        theta, dispersion = best.unknowns[:count] / self.scale, 1.0
        theta[0] -= theta @ self.centre
        if law is not None:
            mean, square = law @ np.arange(width), law @ np.arange(width) ** 2
            dispersion = self.cells.sizes @ (square - mean**2) / (self.cells.sizes @ mean)
        means = best.totals * self.scale + self.centre * best.totals[0]
        return Solution(
            {s: value for s, value in zip(self.statistics, theta, strict=True) if s in self.free},
            dict(zip(self.statistics, means, strict=True)),
            np.abs(best.misses[moving]).max() < 1e-4,
            dispersion,
            best.unknowns,
        )

    def log_gain(self, theta: np.ndarray, width: int) -> np.ndarray:
        """By group and degree, the log of the factor on the odds of one more tie."""
        cells, k = self.cells, np.arange(width + 1).clip(max=self.targets.width - 1)
        energy = np.zeros(cells.degrees.shape)
        for statistic, table in cells.by_degree.items():
            energy += theta[self.statistics.index(statistic)] * table
        return np.where(cells.degrees[:, k[1:]], np.diff(energy[:, k]), -1000)

    def _standard(self, table: sparse.csr_array, centre: np.ndarray) -> sparse.csr_array:
        ones = sparse.csr_array(np.ones((table.shape[0], 1)))
        return ((table - ones @ sparse.csr_array(centre[None])) @ _diag(1 / self.scale)).tocsr()


@dataclass(frozen=True)
class _Problem:
    theory: Theory
    aims: np.ndarray
    durations: Values
    leaving: float
    width: int  # how many degrees the chain has


class _Point:
    """What follows from one value of the unknowns, and how far that is from a solution."""

    def __init__(self, problem: _Problem, unknowns: np.ndarray):
        self.problem, self.unknowns, theory = problem, unknowns, problem.theory
        cells = theory.cells
        self.theta, log_willing = np.split(unknowns, [len(theory.statistics)])
        self.duration = np.array(list(problem.durations.values()))[theory.kind]
        self.fresh = max(problem.durations.values()) == 1
        odds = np.exp((theory.design @ unknowns).clip(-200, 50))
        # A pair cannot form a tie that it already has.
        held = 0 if self.fresh else (1 - problem.leaving) ** 2 * self.duration
        self.untied = 1 / (1 + odds * (1 + held))
        self.births = theory.pairs * odds * self.untied
        ties = self.births * self.duration
        # By cell, the ends of new ties and of all ties. Their ratio is the typical duration.
        self.new, self.all = (theory.ends.T @ each + 1e-100 for each in (self.births, ties))
        offers = np.log(self.new / (theory.members.T @ cells.sizes)) - log_willing
        self.log_mu = offers[cells.cell] + theory.by_group @ self.theta
        self.typical = (self.all / self.new)[cells.cell]
        self.each, self.degrees = self._by_group(self.log_mu, self.typical, self.theta)

        self.taken = theory.members.T @ (cells.sizes * self.each[:, 0]) + 1e-300
        self.totals = theory.by_link.T @ ties + self._to_totals(self.each) + 1e-300
        aims = (problem.aims / problem.aims[0] - theory.centre) / theory.scale
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.log(np.abs(self.totals / problem.aims))
        own = np.where(theory.numeric, self.totals / self.totals[0] - aims, ratios)
        self.misses = np.concatenate([own, np.log(self.taken / self.all)])

    @cached_property
    def slopes(self) -> sparse.csr_array:
        """How each miss changes with each unknown. The chain's part is found by nudging it."""
        theory, count = self.problem.theory, len(self.theta)
        sizes, members = theory.cells.sizes, theory.members
        births = _diag(self.births * self.untied) @ theory.design
        ties = _diag(self.duration) @ births
        new = _diag(1 / self.new) @ (theory.ends.T @ births)  # these two are of the logs
        every = _diag(1 / self.all) @ (theory.ends.T @ ties)
        theta = sparse.eye_array(count, len(self.unknowns), format="csr")
        willing = sparse.eye_array(theory.cells.count, len(self.unknowns), k=count)

        def response(mu: float, duration: float, coefficients: np.ndarray | float) -> np.ndarray:
            nudged = self.log_mu + mu, self.typical * (1 + duration), self.theta + coefficients
            return (self._by_group(*nudged)[0] - self.each) / _NUDGE

        # Each cause has an effect on every group, and reaches it from the unknowns by some path.
        on_mu = response(_NUDGE, 0, 0)
        causes = [(on_mu, members, new - willing), (on_mu, theory.by_group, theta)]
        if len(self.problem.durations) > 1:
            causes.append((response(0, _NUDGE, 0), members, every - new))
        for place in (theory.statistics.index(s) for s in theory.free if s.counts_people):
            effect = response(0, 0, _NUDGE * (np.arange(count) == place))
            causes.append((effect, sparse.csr_array(np.ones((len(sizes), 1))), theta[[place]]))
        totals, taken = theory.by_link.T @ ties, -every
        for effect, path, cause in causes:
            totals += sparse.csr_array(self._by_statistic(effect) @ path) @ cause
            taken += _diag(1 / self.taken) @ members.T @ _diag(sizes * effect[:, 0]) @ path @ cause
        edges = sparse.csr_array(totals)[[0]] / self.totals[0]
        totals = _diag(1 / np.where(theory.numeric, self.totals[0], self.totals)) @ totals
        totals -= sparse.csr_array((theory.numeric * self.totals / self.totals[0])[:, None]) @ edges
        return sparse.vstack([totals, taken], format="csr")

    def _by_group(
        self, log_mu: np.ndarray, typical: np.ndarray, theta: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """For one member of each group: mean degree, then each degree term; and degree's law."""
        theory, width, log_mu = self.problem.theory, self.problem.width, log_mu.clip(-100, 50)
        if not theory.cells.by_degree:
            return (np.exp(log_mu) * typical)[:, None], None
        log_gain = theory.log_gain(theta, width)
        law, gained = degree_chain(log_mu, log_gain, typical, self.problem.leaving, self.fresh)
        k = np.arange(width).clip(max=theory.targets.width - 1)
        counted = [(law * table[:, k]).sum(axis=1) for table in theory.cells.by_degree.values()]
        return np.column_stack([gained * typical, *counted]), law

    def _by_statistic(self, each: np.ndarray) -> sparse.csr_array:
        """What each whole group adds to each statistic, given what one member has."""
        theory = self.problem.theory
        whole = each * theory.cells.sizes[:, None]
        places = np.array([theory.statistics.index(s) for s in theory.cells.by_degree], int)
        by_degree = _one_hot(places, len(self.theta)).T @ sparse.csr_array(whole[:, 1:].T)
        return theory.by_group.T @ _diag(whole[:, 0]) + by_degree

    def _to_totals(self, each: np.ndarray) -> np.ndarray:
        theory = self.problem.theory
        totals = theory.by_group.T @ (theory.cells.sizes * each[:, 0])
        places = [theory.statistics.index(s) for s in theory.cells.by_degree]
        totals[places] = theory.cells.sizes @ each[:, 1:]
        return totals


def _nearest_root(start: _Point, moving: np.ndarray) -> _Point:
    """Where the misses are 0, or else as small as they can be."""
    latest, is_small = start, len(moving) <= _DENSE

    def at(x: np.ndarray) -> _Point:
        nonlocal latest
        if not np.array_equal(x, latest.unknowns[moving]):
            unknowns = start.unknowns.copy()
            unknowns[moving] = x
            latest = _Point(start.problem, unknowns)
        return latest

    def misses(x: np.ndarray) -> np.ndarray:
        return at(x).misses[moving]

    def slopes(x: np.ndarray) -> np.ndarray:
        found = at(x).slopes[moving][:, moving]
        return found.toarray() if is_small else found

    first = start.unknowns[moving]
    if is_small:
        options = {"factor": 0.1, "maxfev": 150, "diag": np.ones(len(first))}
        best = root(misses, first, jac=slopes, options=options)
        if np.abs(best.fun).max() < 1e-7:
            return at(best.x)
    # This is slower, but it finds the nearest miss.
    limits = {"xtol": 1e-9, "ftol": 1e-7, "gtol": 1e-12, "max_nfev": 150 if is_small else 60}
    return at(least_squares(misses, first, slopes, **limits).x)


def _diag(values: np.ndarray) -> sparse.dia_array:
    return sparse.diags_array(values)


def _one_hot(places: np.ndarray, count: int) -> sparse.csr_array:
    """A row for each of the places, with a 1 there."""
    rows = len(places)
    return sparse.csr_array((np.ones(rows), places, np.arange(rows + 1)), shape=(rows, count))
