"""The results of many runs: a tidy table, summaries with intervals, plots, and the details."""

import html
import math
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from epilab.errors import InputError, number, unknown, whole_number
from epilab.network.history import partnership_table
from epilab.simulation.audit import Audit, warn
from epilab.simulation.contacts import NOBODY
from epilab.simulation.scenarios import Scenario
from epilab.simulation.sim import Simulation
from epilab.simulation.summaries import evaluate, over_runs, over_time

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes

    from epilab.simulation.model import Model


class Results:
    """What `run`, `compare` and `sweep` return.

    The summaries first reduce each run to one number, with `how`: "mean", "sum", "max", "min" or
    "final", over the `last` so many steps or over all of them and time 0. Their `column` may be
    arithmetic on columns, such as "early_latent + late_latent".

    Attributes:
        runs: The number of runs of each scenario.
        steps: The number of steps in each run.
        seed: Gives these results again.
        params: The model's parameters, before any scenario changed them.
    """

    def __init__(
        self,
        scenarios: list[Scenario],
        runs: int,
        steps: int,
        seed: int,
        params: dict[str, Any],
        columns: dict[str, np.ndarray],
        logs: list[np.ndarray],
        model: "Model | None",
    ):
        self.runs, self.steps, self.seed, self.params = runs, steps, seed, params
        self._scenarios, self._columns, self._logs, self._model = scenarios, columns, logs, model
        self._labels = pd.DataFrame([scenario.label for scenario in scenarios])

    @property
    def columns(self) -> list[str]:
        """The names of all that was recorded."""
        return list(self._columns)

    def to_frame(self) -> pd.DataFrame:
        """A new table with one row for each scenario, run and time."""
        return self._frame(self._columns)

    def per_run(
        self, column: str = "prevalence", how: str = "mean", last: int | None = None
    ) -> pd.Series:
        """One number for each run, by scenario and run."""
        index = self._each_run().pipe(_as_index)
        return pd.Series(self._reduce(column, how, last).ravel(), index=index, name=column)

    def summary(
        self,
        column: str = "prevalence",
        how: str = "mean",
        last: int | None = None,
        level: float = 0.95,
    ) -> pd.DataFrame:
        """By scenario: the mean over runs, their `sd`, and a confidence interval for the mean."""
        index = _as_index(self._labels) if self._labels.shape[1] else pd.Index([column])
        return over_runs(self._reduce(column, how, last), index, level)

    def difference(
        self,
        column: str = "prevalence",
        how: str = "mean",
        last: int | None = None,
        baseline: Any = None,
        level: float = 0.95,
    ) -> pd.DataFrame:
        """Each scenario minus the baseline (by default the first), run by run, with an interval.

        Paired runs share their luck, so this interval is narrower than those of `summary` suggest.
        """
        if len(self._scenarios) < 2:
            raise InputError("A difference needs two scenarios or more. Use model.compare(...).")
        values, base = self._reduce(column, how, last), self._place(baseline, default=0)
        table = over_runs(values - values[base], _as_index(self._labels), level)
        return table[np.arange(len(table)) != base]

    def averted(
        self,
        column: str = "infected",
        baseline: Any = None,
        last: int | None = None,
        level: float = 0.95,
    ) -> pd.DataFrame:
        """How much less there is in total than in the baseline, with an interval and a percentage.

        "infected" gives person-steps of infection averted, and "new_infections" infections.
        """
        table = self.difference(column, "sum", last, baseline, level)
        table[["mean", "low", "high"]] = 0 - table[["mean", "high", "low"]].to_numpy()
        total = self._reduce(column, "sum", last)[self._place(baseline, default=0)].mean()
        return table.assign(percent=100 * table["mean"] / (total or math.nan))

    def plot(self, *columns: str, ax: "Axes | None" = None, band: float | None = 0.9) -> "Axes":
        """Draw the mean over time, in a band that holds the central share `band` of the runs."""
        from epilab.display import plots

        self._need_steps("A plot over time")
        if len(columns) == 1 and isinstance(columns[0], list | tuple):
            columns = tuple(columns[0])
        values = {column: evaluate(column, self._columns) for column in columns or ["prevalence"]}
        band = number("band", band or 0, 0, 1)
        return plots.over_time(
            self._frame(values), list(values), list(self._labels.columns), ax, band
        )

    def plot_sweep(
        self,
        column: str = "prevalence",
        how: str = "mean",
        last: int | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw `summary` against the swept parameter, with its interval."""
        from epilab.display import plots

        if not self._labels.shape[1]:
            raise InputError("These results have one scenario. Use model.sweep(...) first.")
        return plots.against(self.summary(column, how, last), column, ax)

    def transmissions(self) -> pd.DataFrame:
        """One row for each new infection: when, by whom and of whom, as permanent ids.

        `infector_infected_at` is when the infector's own infection began. Both are -1 for an
        infection from outside. The initial cases are not listed.
        """
        self._need_steps("The table of transmissions")
        sizes = [len(log) for log in self._logs]
        table = (
            self._each_run().take(np.repeat(np.arange(len(sizes)), sizes)).reset_index(drop=True)
        )
        names = ["time", "infector", "infected", "infector_infected_at"]
        table = table.join(pd.DataFrame(np.concatenate(self._logs).astype(np.int64), columns=names))
        return table[table["time"] > 0].reset_index(drop=True)

    def transmission_tree(self, run: int = 1, scenario: Any = None) -> "nx.DiGraph":
        """Who infected whom in one run, with the initial cases as roots.

        Someone can be infected many times, so a node is one infection: `(person, time)`.
        """
        import networkx as nx

        self._need_steps("A transmission tree")
        tree = nx.DiGraph()
        latest: dict[int, int] = {}  # when each person was last logged; first cases may be older
        for time, infector, person, since in self._logs[self._row(run, scenario)].tolist():
            tree.add_node((person, time), person=person, time=time)
            if infector != NOBODY:
                since = latest.get(infector, since)
                tree.add_node((infector, since), person=infector, time=since)
                tree.add_edge((infector, since), (person, time))
            latest[person] = time
        return tree

    def plot_tree(self, run: int = 1, scenario: Any = None, ax: "Axes | None" = None) -> "Axes":
        """Draw `transmission_tree`, with time across."""
        from epilab.display.trees import draw_tree

        return draw_tree(self.transmission_tree(run, scenario), ax)

    def graph(self, time: int | None = None, run: int = 1, scenario: Any = None) -> "nx.Graph":
        """The network at the end of a step (by default the last), with everyone's attributes."""
        *_, sim = self._replay(time, run, scenario)
        return sim.graph()

    def people(self, time: int | None = None, run: int = 1, scenario: Any = None) -> pd.DataFrame:
        """Everyone's attributes at the end of a step (by default the last), by id."""
        *_, sim = self._replay(time, run, scenario)
        return sim.people.to_frame().set_index("id")

    def partnerships(self, run: int = 1, scenario: Any = None) -> pd.DataFrame:
        """Every partnership of one run, in the form of `network.partnerships`."""
        *_, sim = self._replay(None, run, scenario)
        return partnership_table(sim._ties)

    def animate(
        self, run: int = 1, scenario: Any = None, every: int | None = None, color_by: str = "status"
    ) -> Any:
        """A film of one run for a notebook: a frame `every` so many steps, or about 50 in all."""
        from epilab.display.animation import MAX_FRAMES, animate

        every = math.ceil(self.steps / 50) if every is None else every
        every = whole_number("every", every, math.ceil((self.steps + 1) / MAX_FRAMES))
        replay = self._replay(None, run, scenario)
        return animate((sim.graph() for sim in replay if sim.time % every == 0), color_by)

    def save(self, path: str | os.PathLike, overwrite: bool = False) -> None:
        """Write the columns, transmissions, parameters and seed to a file, for `load_results`."""
        from epilab.simulation.storage import save

        save(self, path, overwrite)

    def _need_steps(self, purpose: str) -> None:
        """These results hold every step. Those that keep only summaries refuse here."""

    def _row(self, run: int, scenario: Any) -> int:
        """Where a run stands among all the runs of all scenarios."""
        return self._place(scenario) * self.runs + whole_number("run", run, 1, self.runs) - 1

    def _replay(self, until: int | None, run: int, scenario: Any) -> Iterator[Simulation]:
        """Simulate one run again, which is far cheaper than storing every network of every run."""
        self._need_steps("Looking inside a run")
        until = self.steps if until is None else whole_number("time", until, 0, self.steps)
        row = self._row(run, scenario)
        if self._model is None:
            raise InputError(
                f"Saved results do not hold networks. Run the model again with seed={self.seed}."
            )
        sim = Simulation(
            self._model, self._scenarios[row // self.runs].schedule, self.seed, int(run), Audit()
        )
        sim._ties.memory = math.inf
        for time in range(until + 1):
            if time:
                sim.step()
            for name in ("infected", "new_infections", "population", "edges"):
                if sim.recorded[name] != self._columns[name][row, time]:
                    raise InputError(
                        f"Repeating run {run} gave another result at step {time}. A module must "
                        "take its random numbers from sim.draw or sim.rng, and keep its state in "
                        "attributes. If one has changed since, run the model again."
                    )
            yield sim

    def _place(self, scenario: Any, default: int | None = None) -> int:
        """Where a scenario stands: named by its name, or by its swept value or values."""
        names = _as_index(self._labels).tolist() if self._labels.shape[1] else []
        if scenario is None:
            if default is None and len(names) > 1:
                raise InputError(f"Say which scenario, as in scenario={names[0]!r}.")
            return default or 0
        if scenario not in names:
            raise unknown("scenario", scenario, names)
        return names.index(scenario)

    def _each_run(self) -> pd.DataFrame:
        place, run = np.indices((len(self._scenarios), self.runs)).reshape(2, -1)
        return self._labels.take(place).reset_index(drop=True).assign(run=run + 1)

    def _frame(self, columns: dict[str, np.ndarray]) -> pd.DataFrame:
        each, time = np.indices((len(self._scenarios) * self.runs, self.steps + 1)).reshape(2, -1)
        keys = self._each_run().take(each).reset_index(drop=True)
        values = {name: array.ravel() for name, array in columns.items()}
        return pd.concat([keys, pd.DataFrame({"time": time, **values})], axis=1)

    def _reduce(self, column: str, how: str, last: int | None) -> np.ndarray:
        """One number by scenario and run."""
        if str(column).startswith("prevalence_"):
            size = self._columns.get(column.replace("prevalence", "population", 1))
            if (
                size is not None
                and not over_time(size, "final" if how == "final" else "min", last).all()
            ):
                warn(
                    f"This group is empty in some steps, where {column} counts as 0. To leave "
                    f"those out, use '{column.replace('prevalence', 'infected', 1)} / "
                    f"{column.replace('prevalence', 'population', 1)}'."
                )
        return over_time(evaluate(column, self._columns), how, last).reshape(-1, self.runs)

    def _heading(self) -> str:
        each = f" of each of {len(self._scenarios):,} scenarios" * (len(self._scenarios) > 1)
        runs = f"{self.runs:,} run{'s' * (self.runs > 1)}"
        return (
            f"Results of {runs}{each}, {self.steps:,} steps, seed {self.seed}. "
            f"Columns: {', '.join(self._columns)}. Prevalence in the last step:"
        )

    def __repr__(self) -> str:
        return f"{self._heading()}\n{self.summary(how='final').round(3)}"

    def _repr_html_(self) -> str:
        table = self.summary(how="final").round(3).to_html(max_rows=30)
        return f"<p>{html.escape(self._heading())}</p>{table}"


def _as_index(labels: pd.DataFrame) -> pd.Index:
    return pd.MultiIndex.from_frame(labels) if labels.shape[1] > 1 else pd.Index(labels.iloc[:, 0])
