"""The long-run means of a network, by calculation, and the coefficients that give them.

In a large sparse network each person's number of partners is a small Markov chain of its own. With
k partners they gain j more with probability proportional to mu^j / j! * exp(theta . f(k + j)), and
keep each old one by chance. Here mu stands for the offers that come from everyone else, so it must
agree with how many ties everyone else is gaining. We solve for mu and theta together.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import least_squares, root

from epilab.errors import InputError
from epilab.network.fitting.degree_chain import degree_chain
from epilab.network.fitting.feasibility import hard_constraints
from epilab.network.sampling.dynamics import Dynamics
from epilab.network.targets import EDGES, Targets
from epilab.network.terms import Statistic, add

# Numeric attributes are cut into bands, to make about this many groups.
_GROUPS, _GROUPS_WITH_DEGREE_TERMS = 256, 64
_MAX_WIDTH = 256


@dataclass(frozen=True)
class Solution:
    """Coefficients, and what they give in theory."""

    theta: dict[Statistic, float]
    means: dict[Statistic, float]
    reached: bool
    dispersion: float  # the variance of degree over its mean, within groups


class Theory:
    """The targets laid out by group: a class, narrowed to one band of each numeric attribute."""

    def __init__(self, targets: Targets):
        self.targets = targets
        self.pairs_allowed, self.degrees_allowed = hard_constraints(targets)
        group = _groups(targets)
        self.sizes = np.bincount(group).astype(float)
        self.kinds = kinds = targets.kinds[np.unique(group, return_index=True)[1]]
        self.between = np.ix_(kinds, kinds)
        self.partners = (self.sizes - np.eye(len(kinds))) * self.pairs_allowed[self.between]
        self.by_pair = {s: table[self.between] for s, table in targets.by_pair.items()}
        self.by_pair |= {s: _by_band(s, targets, group) for s in targets.numeric}
        self.by_degree = {s: table[kinds] for s, table in targets.by_degree.items()}

        everything = np.ones_like(self.partners, dtype=bool), np.ones_like(self.degrees_allowed)
        independent = self._independent(*everything)
        for statistic in targets.values:
            if statistic not in independent:
                raise InputError(
                    f"{statistic.name} is redundant: the number of people and the targets before "
                    "it already fix its value. Remove it, or one of those."
                )
        # A statistic that the hard constraints settle needs no coefficient.
        self.free = self._independent(self.partners > 0, self.degrees_allowed)

    def solve(
        self, aims: dict[Statistic, float], duration: np.ndarray, departure_rate: float
    ) -> Solution:
        """Find the coefficients whose long-run means are `aims`, or come nearest to them."""
        duration, edges = duration[self.between], aims[EDGES]
        # Numeric terms are centred and scaled, so that a year of birth is as easy as an age.
        centre = {s: aims[s] / edges for s in self.targets.numeric}
        scale = {s: max(self.by_pair[s].std(), 1e-12) for s in centre}

        def coefficients(x: np.ndarray) -> dict[Statistic, float]:
            theta = {s: value / scale.get(s, 1) for s, value in zip(self.free, x, strict=False)}
            theta[EDGES] -= sum(theta.get(s, 0) * centre[s] for s in centre)
            return theta

        def outcome(x: np.ndarray) -> tuple[dict[Statistic, float], np.ndarray, np.ndarray | None]:
            return self._means(coefficients(x), x[free:], duration, departure_rate, width)

        def misses(x: np.ndarray) -> np.ndarray:
            means, imbalance, _ = outcome(x)
            return np.concatenate([[
                (means[s] / means[EDGES] - centre[s]) / scale[s] if s in centre
                else math.log(abs(means[s] / aims[s]) + 1e-300)
                for s in self.free
            ], imbalance])  # fmt: skip

        free = len(self.free)
        new = 2 * edges / duration.mean()
        x = np.zeros(free + len(self.sizes) * bool(self.by_degree))
        x[0] = math.log(new / max(1, self.sizes @ self.partners.sum(axis=1)))
        x[free:] = math.log(new / self.sizes.sum())
        width = self.targets.width + 10 + int(6 * edges / self.sizes.sum())
        while True:
            best, miss = _nearest_root(misses, x)
            means, _, degrees = outcome(best)
            if degrees is None or degrees[:, -1].max() < 1e-6 or width >= _MAX_WIDTH:
                break
            width = min(2 * width, _MAX_WIDTH)
        dispersion = 1.0
        if degrees is not None:
            mean, square = degrees @ np.arange(width), degrees @ np.arange(width) ** 2
            dispersion = self.sizes @ (square - mean**2) / (self.sizes @ mean)
        return Solution(coefficients(best), means, miss < 1e-4, dispersion)

    def dynamics(self, solution: Solution, duration: np.ndarray, departure_rate: float) -> Dynamics:
        """The process that has these coefficients."""
        targets, theta = self.targets, solution.theta
        log_weight = _weighted(theta, targets.by_pair)
        log_gain = self._log_gain(theta, targets.width)
        dispersion = min(solution.dispersion, 1.8)
        slowness = max(1, dispersion / (2 - dispersion))
        return Dynamics(
            classes=targets.classes,
            log_weight=np.where(self.pairs_allowed, log_weight, -np.inf),
            gain=np.exp(log_gain),
            numeric={s: theta.get(s, 0.0) for s in targets.numeric},
            duration=duration,
            departure_rate=departure_rate,
            sizes=targets.sizes,
            settle=self._settle(theta, log_gain, duration.min(), slowness),
            slowness=slowness,
        )

    def coefficients(self, solution: Solution) -> pd.Series:
        """The coefficients by name. A hard constraint shows as plus or minus infinity."""
        found = {}
        for statistic, target in self.targets.values.items():
            table = self.by_pair.get(statistic)
            if statistic in solution.theta:
                found[statistic.name] = solution.theta[statistic]
            elif table is None:  # a cap on degree raises the count of low degrees but 0
                found[statistic.name] = math.inf if target and statistic.lowest else -math.inf
            else:
                each = target / self.targets.edges
                found[statistic.name] = math.inf if each > table.mean() else -math.inf
        return pd.Series(found, name="coefficient").rename_axis("statistic")

    def _settle(
        self, theta: dict[Statistic, float], log_gain: np.ndarray, shortest: float, slowness: float
    ) -> float:
        """For how many lifetimes of a new tie the sampler's chain must run in each step."""
        # Its first guess is off by about the chance that two new ties get in each other's way.
        # Each lifetime divides that by e, until it is negligible.
        clash = np.exp(_weighted(theta, self.by_pair).clip(max=0))[self.partners > 0].max()
        if self.by_degree:
            strength = min(np.abs(log_gain).max(), 3)
            clash += strength * min(1, 2 * self.targets.edges / self.sizes.sum()) / shortest
        if clash <= 1e-3:
            return 0.0
        settle = math.log(clash / 1e-3) * (1 + (slowness - 1) / shortest) + 200 / self.sizes.sum()
        # Where one partner draws another, new ties hold each other up and are slower to settle.
        # The 2.5 is from trials, in which it kept the error in the mean below 0.4%.
        draw = math.exp(min((log_gain.max(axis=1) - log_gain[:, 0]).max(), 10))
        return float(settle * np.clip(draw / (2.5 * shortest), 1, 4))

    def _log_gain(self, theta: dict[Statistic, float], width: int) -> np.ndarray:
        """By class and degree, the log of the factor on the odds of one more tie."""
        k = np.arange(width + 1).clip(max=self.targets.width - 1)
        energy = np.zeros(self.degrees_allowed.shape) + _weighted(theta, self.targets.by_degree)
        return np.where(self.degrees_allowed[:, k[1:]], np.diff(energy[:, k]), -1000)

    def _means(
        self,
        theta: dict[Statistic, float],
        log_mu: np.ndarray,
        duration: np.ndarray,
        departure_rate: float,
        width: int,
    ) -> tuple[dict[Statistic, float], np.ndarray, np.ndarray | None]:
        """The long-run means, how far mu is from agreeing with them, and the law of degree."""
        weight = np.exp(_weighted(theta, self.by_pair).clip(-200, 50))
        fresh, staying = (duration == 1).all(), (1 - departure_rate) ** 2
        degrees, willing = None, np.ones(len(self.sizes))
        if self.by_degree:
            log_mu = log_mu.clip(-100, 50)
            offers = weight * self.partners + 1e-300
            typical = (offers * duration).sum(axis=1) / offers.sum(axis=1)
            log_gain = self._log_gain(theta, width)[self.kinds]
            degrees, gained = degree_chain(log_mu, log_gain, typical, departure_rate, fresh)
            willing = gained / np.exp(log_mu)
        odds = weight * np.outer(willing, willing)
        # A pair cannot form a tie that it already has.
        offers = self.partners * weight * willing / (1 + odds * (1 + staying * duration * ~fresh))
        ties = (self.sizes * willing)[:, None] * offers * duration / 2 + 1e-300
        means = {s: (ties * table).sum() for s, table in self.by_pair.items()}
        if degrees is None:
            return means, log_mu, None
        k = np.arange(width).clip(max=self.targets.width - 1)
        means |= {
            s: self.sizes @ (degrees * t[:, k]).sum(axis=1) for s, t in self.by_degree.items()
        }
        return means, log_mu - np.log(offers.sum(axis=1) + 1e-12), degrees

    def _independent(self, pairs: np.ndarray, degrees: np.ndarray) -> list[Statistic]:
        """The statistics that those before them leave free, among these pairs and degrees."""
        a, b = np.nonzero(np.triu(pairs))
        # One column for each tie, and one for each degree of each group. Beyond the table, two
        # more degrees show that the total degree can change while the degree terms do not.
        k = np.arange(self.targets.width + 2)
        inside = k.clip(max=self.targets.width - 1)
        group, degree = np.nonzero(degrees[self.kinds][:, inside])
        basis = np.zeros((0, len(a) + len(group)))

        def is_new(ties: np.ndarray | float, people: np.ndarray | float) -> bool:
            nonlocal basis
            row = np.concatenate([np.zeros(len(a)) + ties, np.zeros(len(group)) + people])
            rest = row - basis.T @ (basis @ row)
            rest -= basis.T @ (basis @ rest)
            if np.linalg.norm(rest) <= 1e-9 * np.linalg.norm(row):
                return False
            basis = np.vstack([basis, rest / np.linalg.norm(rest)])
            return True

        for each in range(len(self.sizes) if self.by_degree else 0):
            is_new(0, group == each)  # a group's size is fixed,
            is_new(1.0 * (a == each) + (b == each), -degree * (group == each))  # as are its ends
        return [
            s
            for s in self.targets.values
            if (is_new(0, self.by_degree[s][group, inside[degree]]) if s.counts_people
                else is_new(self.by_pair[s][a, b], 0))
        ]  # fmt: skip


def _nearest_root(
    misses: Callable[[np.ndarray], np.ndarray], start: np.ndarray
) -> tuple[np.ndarray, float]:
    """Where the misses are 0, or else as small as they can be, and the largest one left."""
    best = root(misses, start, options={"factor": 0.1, "maxfev": 3 * len(start) + 100})
    if not np.abs(best.fun).max() < 1e-7:  # slower, but it finds the nearest miss
        best = least_squares(misses, start, xtol=1e-12, ftol=1e-9, gtol=1e-14, max_nfev=150)
    return best.x, np.abs(best.fun).max()


def _weighted(theta: dict[Statistic, float], tables: dict[Statistic, np.ndarray]) -> np.ndarray:
    return np.sum([theta.get(s, 0) * table for s, table in tables.items()], axis=0)


def _groups(targets: Targets) -> np.ndarray:
    """Each person's group, numbered from 0."""
    group = targets.kinds.astype(np.int64)
    names = sorted({str(s.attribute) for s in targets.numeric})
    most = _GROUPS_WITH_DEGREE_TERMS if targets.by_degree else _GROUPS
    for name in names:
        bands = max(2, int((most / np.count_nonzero(targets.sizes)) ** (1 / len(names))))
        values = targets.people[name].astype(float)
        cuts = np.unique(values)
        if len(cuts) > bands:
            # Go half by rank and half by value, so that a long tail is not all in one band.
            rank = np.searchsorted(np.sort(values), cuts) / len(values)
            place = (rank + (cuts - cuts[0]) / np.ptp(cuts)) / 2
            cuts = np.interp(np.arange(1, bands) / bands, place, cuts)
        group = group * (bands + 1) + np.searchsorted(cuts, values)
    return np.unique(group, return_inverse=True)[1]


def _by_band(statistic: Statistic, targets: Targets, group: np.ndarray) -> np.ndarray:
    """What a tie between two groups adds to a numeric statistic, on average."""
    values = pd.Series(targets.people[str(statistic.attribute)], dtype=float).groupby(group)
    mean, spread = values.mean().to_numpy(), values.var(ddof=0).to_numpy()
    if statistic.value is add:
        return mean + mean[:, None]
    # Within one evenly filled band, the mean gap is the square root of 4/3 of the variance.
    return np.maximum(np.abs(mean - mean[:, None]), np.sqrt((spread + spread[:, None]) * 2 / 3))
