"""Does a fitted network do what it was asked to? Simulate it alone, and compare."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from epilab import chance
from epilab.errors import MAX_RUNS, MAX_STEPS, check_rows, whole_number
from epilab.network.sampling.dynamics import Dynamics, DynamicTies
from epilab.network.targets import Targets
from epilab.network.terms import Term, statistics_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Diagnostics:
    """Three tables with the same columns. A `z` beyond about 3 either way is a real miss.

    Attributes:
        formation: The mean of each statistic.
        duration: The mean age of live partnerships, which is 1 when they are new.
        dissolution: The share of partnerships that end in a step.
        traces: Each statistic in each run and step.
    """

    formation: pd.DataFrame
    duration: pd.DataFrame
    dissolution: pd.DataFrame
    traces: pd.DataFrame

    def plot(self) -> "Figure":
        """Draw each statistic over time, against its target.

        Returns:
            The Figure.

        Example:
            >>> import epilab as el
            >>> network = el.fit_network(100, {el.terms.edges(): 40}, duration=20)
            >>> figure = network.diagnose(steps=50, seed=1).plot()
        """
        from epilab.display import plots

        return plots.traces(self.traces, self.formation["target"])

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {
            "Formation": self.formation.round(2),
            "Duration (mean age of live partnerships)": self.duration.round(2),
            "Dissolution (share that end in a step)": self.dissolution.round(4),
        }

    def __repr__(self) -> str:
        return "\n\n".join(f"{k}\n{t.to_string(na_rep='')}" for k, t in self._tables().items())

    def _repr_html_(self) -> str:
        return "".join(f"<p>{k}</p>{t.to_html(na_rep='')}" for k, t in self._tables().items())


def diagnose(
    targets: Targets,
    dynamics: Dynamics,
    steps: int,
    runs: int,
    seed: int | None,
    monitor: Sequence[Term],
) -> Diagnostics:
    """Do the work of `FittedNetwork.diagnose`."""
    steps = whole_number("steps", steps, 1, MAX_STEPS)
    runs = whole_number("runs", runs, 1, MAX_RUNS)
    check_rows(runs * steps, "Ask for fewer runs or steps.")
    seed, people = chance.choose_seed(seed), targets.people
    statistics = list(dict.fromkeys([*targets.values, *statistics_of(monitor)]))
    for statistic in statistics:
        statistic.check(people)
    kinds = len(targets.durations)
    kind_by_pair = sum(
        index * (targets.classes.by_pair(s) > 0) for index, s in enumerate(targets.durations)
    )

    def tally(ties: DynamicTies) -> np.ndarray:
        """By kind of pair: the number of ties, their total age, and how many are new."""
        age = ties.time + 1 - ties.start.astype(np.int64)
        if kinds == 1:
            return np.array([[len(age)], [age.sum()], [np.count_nonzero(age == 1)]])
        kind = kind_by_pair[targets.kinds[ties.a], targets.kinds[ties.b]]  # type: ignore[index]
        return np.array([np.bincount(kind, weights, kinds) for weights in (None, age, age == 1)])

    counts = np.empty((len(statistics), runs, steps))
    tallies = np.empty((3, kinds, runs, steps + 1))
    for run in range(runs):
        ties = DynamicTies(dynamics, people, chance.key(seed, run + 1, "network"))
        tallies[..., run, 0] = tally(ties)
        for step in range(steps):
            ties.run(1)
            counts[:, run, step] = ties.count_all(statistics, people)
            tallies[..., run, step + 1] = tally(ties)

    before, (live, age, new) = tallies[0, ..., :-1], tallies[..., 1:]
    with np.errstate(invalid="ignore"):
        mean_age, ended = age / live, (before + new - live) / before
    names = [s.name for s in statistics]
    durations = {s.name: d for s, d in targets.durations.items()}
    run_number, time = np.indices((runs, steps)).reshape(2, -1) + 1
    traces = dict(zip(names, counts.reshape(len(names), -1), strict=True))
    return Diagnostics(
        formation=_table({s.name: targets.values.get(s, math.nan) for s in statistics}, counts),
        duration=_table(durations, mean_age),
        dissolution=_table({name: 1 / steps for name, steps in durations.items()}, ended),
        traces=pd.DataFrame({"run": run_number, "time": time, **traces}),
    )


def standard_error(series: np.ndarray) -> float:
    """The standard error of the mean of runs (rows) whose neighbouring steps are alike."""
    runs, steps = series.shape
    deviations = series - series.mean()
    power = np.abs(np.fft.rfft(deviations, 2 * steps)) ** 2
    covariance = np.fft.irfft(power.mean(axis=0))[:steps] / steps
    # Beyond the first lag without a positive covariance there is only noise.
    lags = int(np.argmax(np.append(covariance, 0) <= 1e-12 * covariance[0]))
    if lags == 0:
        return 0.0 if series.size > 1 else math.nan
    variance = (2 * covariance[:lags].sum() - covariance[0]) / series.size
    # Deviations from the sample's own mean are too small, by this share of the answer.
    share = (2 * (1 - np.arange(lags) / steps).sum() - 1) / series.size
    return math.sqrt(variance / (1 - share))


def _table(targets: dict[str, float], values: np.ndarray) -> pd.DataFrame:
    rows = {}
    for (name, target), series in zip(targets.items(), values, strict=True):
        known = np.isfinite(series)  # a step with no ties has no mean age
        mean = series[known].mean() if known.any() else math.nan
        series = np.where(known, series, mean)
        se, miss = standard_error(series) if known.any() else math.nan, mean - target
        rows[name] = {
            "target": target,
            "mean": mean,
            "pct_diff": 100 * miss / abs(target) if target else (math.nan if miss else 0),
            "se": se,
            "z": miss / se if se else (miss * math.inf if miss else 0),
            "sd_of_run_means": pd.Series(series.mean(axis=1)).std(),
            "sd": pd.Series(series.ravel()).std(),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("statistic")
