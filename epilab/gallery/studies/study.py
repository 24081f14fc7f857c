"""A study: a model with its published scenarios, tables and figures."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

import epilab as el

# By name: the parameters that each changes, or a step and the changes from that step on.
Scenarios = Mapping[str, Mapping[Any, Any]]


@dataclass(frozen=True)
class Study:
    """All that `epilab run` needs to know about a model, of whatever kind.

    `model(**settings)` builds what `simulate` needs, and `defaults` lists those settings.
    `simulate(model, scenarios, steps=, runs=, seed=, jobs=, progress=)` runs it. What that returns
    goes to each function in `tables`, and with an Axes to each in `figures`. The tables include
    "results" and "summary", whose columns `caption` explains. `title` says in a line what it is.
    """

    name: str
    title: str
    model: Callable[..., Any]
    defaults: Mapping[str, Any]
    scenarios: Scenarios
    steps: int
    simulate: Callable[..., Any]
    tables: Mapping[str, Callable[[Any], pd.DataFrame]]
    figures: Mapping[str, Callable[[Any, Any], object]]
    caption: str
    random: bool = True  # False if every run is the same, whatever the seed

    def scenarios_with(self, settings: Mapping[str, Any]) -> Scenarios:
        """The published scenarios, and one called "custom" if they would override a setting."""
        varied = {name for changes in self.scenarios.values() for name in changes}
        custom = {name: value for name, value in settings.items() if name in varied}
        return {**self.scenarios, "custom": custom} if custom else self.scenarios


class Runs(NamedTuple):
    """What the published tables and figures are made from."""

    scenarios: el.Results
    params: dict[str, dict[str, Any]]  # by scenario, as they stand in the last step
    sweep: Any = None


def compare(model: el.Model, scenarios: Scenarios, **options: Any) -> Runs:
    """Run the scenarios, and note their parameters for the figures."""
    results = model.compare(scenarios, **options)
    params = {}
    for name, changes in scenarios.items():
        params[name] = {**model.params, **{k: v for k, v in changes.items() if isinstance(k, str)}}
        for step in sorted(k for k in changes if not isinstance(k, str) and k <= results.steps):
            params[name].update(changes[step])
    return Runs(results, params)


def weekly(label: str, *columns: str) -> Callable[[Runs, Any], object]:
    """A figure of columns week by week, with a line for each scenario."""
    return lambda runs, ax: runs.scenarios.plot(*columns, ax=ax).set(xlabel="Week", ylabel=label)
