"""A network whose partnerships form and end by a fitted model."""

import html
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from epilab import chance
from epilab.columns import Columns
from epilab.network.base import Network
from epilab.network.diagnostics import Diagnostics, diagnose
from epilab.network.sampling.dynamics import Dynamics, DynamicTies, survival
from epilab.network.sampling.ties import Ties
from epilab.network.targets import Targets
from epilab.network.terms import Term


class FittedNetwork(Network):
    """A model of forming and ending partnerships, made by `fit_network`.

    Attributes:
        coefficients: The log odds by which each statistic favours a new partnership.
        targets: The mean asked for, by statistic.
        report: How near the fit came. For the approximate method this is about the static fit;
            `diagnose` shows what the network then does.
    """

    dynamic = True

    def __init__(
        self,
        targets: Targets,
        dynamics: Dynamics,
        method: str,
        coefficients: pd.Series,
        report: pd.DataFrame,
    ):
        self.columns, self._targets, self._dynamics = targets.people, targets, dynamics
        self.method, self.coefficients, self.report = method, coefficients, report
        self.targets = report["target"].copy()
        self.departure_rate = targets.departure_rate
        self.counts_leavers = bool(self.departure_rate) and dynamics.counts_leavers

    @property
    def shortfall(self) -> str:
        """A sentence on the targets that the fit missed, or nothing if it met them all."""
        misses = [
            f"{name} is {row['mean']:.4g} for a target of {row.target:g} "
            f"({row.pct_diff:+.1f}%, with a standard error of {row.se:.2g})"
            for name, row in self.report[~self.report["met"]].iterrows()
        ]
        advice = "Move the targets away from their limits, or use more people."
        return f"The fit stayed short: {'; '.join(misses)}. {advice}" if misses else ""

    def diagnose(
        self, steps: int = 500, runs: int = 5, seed: int | None = None, monitor: Sequence[Term] = ()
    ) -> Diagnostics:
        """Simulate the network alone, and compare it with its targets.

        With a `departure_rate`, each person who leaves is replaced by one with the same attributes
        and no partners.

        Args:
            steps: The length of each run.
            runs: How many there are.
            seed: The same seed gives the same draw.
            monitor: Further terms to count.

        Returns:
            The tables `formation`, `duration` and `dissolution`, and `plot()`.

        Example:
            >>> import epilab as el
            >>> network = el.fit_network(100, {el.terms.edges(): 40}, duration=20)
            >>> check = network.diagnose(steps=50, seed=1, monitor=[el.terms.isolates()])
            >>> check.formation.index.tolist()
            ['edges', 'isolates']
        """
        return diagnose(self._targets, self._dynamics, steps, runs, seed, monitor)

    def start_ties(self, people: Columns, seed: int, run: int) -> Ties:
        """A draw from the long-run network."""
        return DynamicTies(self._dynamics, people, chance.key(seed, run, "network"))

    def doubt_departures(self, departures: int, person_steps: int) -> str:
        """A sentence if departures were far from the rate that it was fitted for."""
        expected, rate = self.departure_rate * person_steps, departures / max(1, person_steps)
        duration = max(self._targets.durations.values())
        lasting = 1 / (1 - survival(np.array(duration), self.departure_rate) * (1 - rate) ** 2)
        by_chance = abs(departures - expected) <= 4 * math.sqrt(max(departures, expected))
        if by_chance or abs(lasting / duration - 1) < 0.05:
            return ""
        return (
            f"People left at a rate of {rate:.2g} a step, but the network was fitted for "
            f"{self.departure_rate:g}. So partnerships last about {lasting:.3g} steps, not "
            f"{duration:g}, and miss their targets. Give fit_network departure_rate={rate:.2g}."
        )

    def _heading(self) -> str:
        durations = list(self._targets.durations.items())
        others = "".join(f", {steps:g} for {kind.name}" for kind, steps in durations[1:])
        leaving = f", departure rate {self.departure_rate:g}" if self.departure_rate else ""
        return (
            f"Network of {self.size:,} people, partnerships lasting {durations[0][1]:g} steps"
            f"{others}{leaving} ({self.method} fit). {self.shortfall}"
        ).strip()

    def _table(self) -> pd.DataFrame:
        fitted = "fitted mean" if self.method == "exact" else "static mean"
        columns = {
            "target": self.targets,
            fitted: self.report["mean"].round(1),
            "se": self.report["se"].round(1),
            "coefficient": self.coefficients.round(3),
        }
        return pd.DataFrame(columns).rename_axis(None)

    def __repr__(self) -> str:
        return f"{self._heading()}\n{self._table().to_string()}"

    def _repr_html_(self) -> str:
        return f"<p>{html.escape(self._heading())}</p>{self._table().to_html()}"
