"""Scenarios: a model's parameters, changed from the start or from a later step."""

import itertools
import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from epilab.errors import MAX_RUNS, MAX_STEPS, InputError, whole_number
from epilab.experiments.scenario_tables import read_scenarios
from epilab.results.raw import Scenario
from epilab.simulation.parameters import Schedule
from epilab.simulation.specification import Specification
from epilab.tables.sheets import is_path


def single(model: Specification) -> list[Scenario]:
    """The model as it is."""
    return [Scenario({}, {0: model.params})]


def named(model: Specification, scenarios: Any) -> list[Scenario]:
    """The scenarios of `compare`, from a dictionary, a DataFrame or a file."""
    if is_path(scenarios) or isinstance(scenarios, pd.DataFrame):
        scenarios = read_scenarios(scenarios, model.params, model.kinds)
    if not isinstance(scenarios, Mapping) or not scenarios:
        raise InputError('Give scenarios by name, as in {"none": {"test_rate": 0}, "usual": {}}.')
    found = []
    for name, changes in scenarios.items():
        try:
            found.append(Scenario({"scenario": name}, _schedule(model, changes)))
        except InputError as error:
            raise InputError(f"In the scenario {name!r}: {error}") from None
    return found


def grid(model: Specification, values: Mapping[str, Any]) -> list[Scenario]:
    """The scenarios of `sweep`: every combination of the values."""
    if not isinstance(values, Mapping) or not values:
        raise InputError('Give the values to sweep by parameter, as in {"test_rate": [0, 0.1]}.')
    for name, given in values.items():
        if isinstance(given, str) or not hasattr(given, "__len__") or len(given) == 0:
            raise InputError(f"Give a list of values to sweep for {name}.")
    whole_number("The number of combinations", math.prod(map(len, values.values())), 1, MAX_RUNS)
    for name, given in values.items():
        if len(set(map(_label, given))) < len(given):
            raise InputError(f"The values to sweep for {name} hold one twice. Remove it.")
    points = [dict(zip(values, p, strict=True)) for p in itertools.product(*values.values())]
    return [
        Scenario({name: _label(value) for name, value in point.items()}, _schedule(model, point))
        for point in points
    ]


def _label(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    return value if isinstance(value, Real | str) else repr(value)


def _schedule(model: Specification, changes: Any) -> Schedule:
    if not isinstance(changes, Mapping):
        raise InputError('Give its changes as a dictionary, such as {"test_rate": 0.3}, or {}.')
    by_step = {0: {name: value for name, value in changes.items() if isinstance(name, str)}}
    for step, later in changes.items():
        if not isinstance(step, str):
            if not isinstance(later, Mapping):
                raise InputError(f"Give the changes from step {step} as a dictionary.")
            by_step.setdefault(whole_number("A step", step, 0, MAX_STEPS), {}).update(later)
    schedule, params = {}, model.params
    for step in sorted(by_step):
        schedule[step] = params = model.changed(params, by_step[step])
    return schedule
