"""How the people of a run begin, arrive and leave."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from epilab.columns import Columns, States, stored
from epilab.errors import MAX_PEOPLE, MAX_STEPS, InputError, unknown, whole_number
from epilab.simulation.audit import warn
from epilab.simulation.contacts import NOBODY
from epilab.simulation.parameters import By, check_levels
from epilab.simulation.people import INFECTED, RECOVERED, SUSCEPTIBLE, Status, check_fits

if TYPE_CHECKING:
    from epilab.simulation.model import Model
    from epilab.simulation.sim import Simulation

_NEWCOMER = {"status": "S", "infected_at": np.nan, "infections": 0, "name": None}
_MIXES = ("current", "initial")


def first_columns(model: "Model") -> Columns:
    """The network's people, before anyone is infected."""
    size = model.network.size
    columns = {name: column.copy() for name, column in model.network._columns.items()}
    columns["status"] = Status("status", model._statuses, np.zeros(size, dtype=np.int8))
    columns["infected_at"], columns["infections"] = np.full(size, np.nan), np.zeros(size, np.int64)
    return columns


def found(sim: "Simulation") -> Columns:
    """Give the people of `sim` their start. Return what later arrivals need to know of them."""
    model, size, columns = sim._model, sim._model.network.size, sim.people._columns
    columns["status"].codes[:] = sim._as("status", _first_status)
    infected = (columns["status"].codes == INFECTED).nonzero()[0]
    columns["status"].codes[infected] = SUSCEPTIBLE
    sim._infect(infected, np.full(len(infected), NOBODY))
    if model._backdate:
        columns["infected_at"][infected] = 0 - sim._as("infected_at", _steps_ago, len(infected))
    if (dates := model._history.get("infected_at")) is not None:
        dated = ~np.isnan(dates)
        columns["infected_at"][dated], columns["infections"][dated] = dates[dated], 1
    columns["infections"][:] = np.maximum(
        columns["infections"], model._history.get("infections", 0)
    )
    for name, declared in model._attributes.items():
        if name not in columns:  # the network's own values come first
            values = declared.initial
            values = sim._as(name, values, size) if callable(values) else values
            columns[name] = declared.column(name, values, size)
        elif callable(declared.initial):
            sim._audit.doubt(
                f"The network's people already have {name}, so the module's rule for its start is "
                "not used. Rename one of them, or drop the column."
            )
        elif isinstance(declared.initial, float) and not isinstance(columns[name], States):
            columns[name] = columns[name].astype(float)  # such as ages given in whole years
        sim.people._hold(columns)
    for params in sim._schedule.values():
        for name, value in params.items():
            check_levels(name, value, columns)
    for name in [*model.split_by, *model.arrival_values]:
        if name not in columns:
            raise unknown("attribute", name, columns)
    for name, rule in model.arrival_values.items():
        labelled = isinstance(columns[name], States) or name == "name"
        if isinstance(rule, str) and not (labelled or _mix(rule, columns[name])):
            raise unknown(f"mix for the {name} of arrivals", rule, _MIXES)
    for statistic in model._monitored:
        statistic.check(columns)
    mixes = [name for name in columns if _mix(_rule(model, name), columns[name])]
    return {name: columns[name].copy() for name in mixes}


def _steps_ago(sim: "Simulation", count: int) -> np.ndarray:
    """How long before the start each of the first cases was infected."""
    rule = sim._model._backdate
    ago = np.asarray(rule(sim, count) if callable(rule) else sim.rng.integers(rule, size=count))
    if ago.shape not in ((), (count,)) or not ((ago >= 0) & (ago <= MAX_STEPS)).all():
        raise InputError(f"backdate must give {count} numbers of steps, from 0 to {MAX_STEPS:,}.")
    return ago.astype(float)


def history(people: Columns, has_statuses: bool) -> Columns:
    """What the people's table says of earlier infections: `infected_at` and `infections`."""
    given = {name: people[name] for name in ("infected_at", "infections") if name in people}
    values: Columns = {
        name: c for name, c in given.items() if stored(c) is c and c.dtype.kind in "if"
    }
    dates, counts = values.get("infected_at", np.nan), values.get("infections", 0)
    if (
        len(values) < len(given)
        or np.any(dates < -MAX_STEPS)
        or np.any(counts != np.abs(counts) // 1)
    ):
        fix = "Give infected_at as a step, or leave it empty, and infections as a whole number."
    elif np.any(dates > 0):
        fix = "A run starts at step 0, so give earlier infections a step of 0 or less."
    elif not has_statuses and (np.any(dates <= 0) or np.any(counts)):
        fix = "infected= picks the first cases at random. Give status instead, or use backdate."
    else:
        return values
    warn(f"The run leaves aside the people's {' and '.join(given)}. {fix}")
    return {}


def in_order(status: Any, people: Columns) -> Any:
    """The starting statuses in the people's order, if they were given by name or id."""
    if not isinstance(status, Mapping | pd.Series):
        return status
    names = people["name" if "name" in people else "id"].tolist()
    if isinstance(status, pd.Series):
        index = status.index.tolist()
        if index == names or len(index) != len(names) or set(index) != set(names):
            return status
        if pd.api.types.is_integer_dtype(status.index):  # they may be names, or just row numbers
            raise InputError(
                "The index of status lists these people in another order. Give status.to_dict() "
                "to go by that index, or status.tolist() to go by position."
            )
    for name in names:
        if name not in status:
            raise InputError(f"status has no value for {name!r}. Give one for each person.")
    return [status[name] for name in names]


def check_start(model: "Model") -> None:
    """Refuse a start that these people cannot have."""
    people, size = model.network._columns, model.network.size
    if model._status is not None:
        if len(model._status) != size:
            raise InputError(f"status has {len(model._status):,} values for {size:,} people.")
        return
    total = 0
    for name, given in (("infected", model._infected), ("recovered", model._recovered)):
        check_levels(name, given, people)
        for label, members, count in _quotas(given, people):
            total += whole_number(f"The number {name}{label}", count)
            if count > members.sum():
                raise InputError(
                    f"There are {members.sum():,} people{label}, so {count:,} cannot be {name}. "
                    f"Lower {name}."
                )
    if total > size:
        raise InputError(
            f"Infected and recovered add up to {total:,} of {size:,} people. Lower one."
        )


def _quotas(given: Any, people: Columns) -> list[tuple[str, np.ndarray, Any]]:
    """A description, a mask and a number of people, for everyone or for each group."""
    if not isinstance(given, By):
        return [("", np.ones(len(people["id"]), dtype=bool), given)]
    return [
        (f" in {given.attribute} {level}{label}", members & (people[given.attribute] == level), n)
        for level, each in given.values.items()
        for label, members, n in _quotas(each, people)
    ]


def _first_status(sim: "Simulation") -> np.ndarray:
    model = sim._model
    if model._status is not None:
        return model._status.codes
    codes = np.full(model.network.size, SUSCEPTIBLE)
    starts = [(INFECTED, model._infected), (RECOVERED, model._recovered)]
    # Numbers by group go first, so that a number for everyone cannot crowd them out.
    for code, given in sorted(starts, key=lambda start: not isinstance(start[1], By)):
        for label, members, count in _quotas(given, model.network._columns) if given else ():
            free = np.flatnonzero(members & (codes == SUSCEPTIBLE))
            if count > len(free):
                raise InputError(f"More are infected or recovered{label} than there are people.")
            codes[sim.rng.choice(free, int(count), replace=False)] = code
    return codes


def depart(sim: "Simulation", leaving: np.ndarray) -> None:
    """Close up the rows, so that memory follows the living and ids stay in order."""
    sim._recorder.add_departures(leaving)
    if leaving.any():
        staying = ~leaving
        sim._departed += int(leaving.sum())
        sim.people._resize(lambda name, array: array[staying])
        sim._ties.change_people(sim.people.id, staying)
        sim._ids = sim.people.id.copy()


def arrive(sim: "Simulation", count: int, given: dict[str, Any]) -> np.ndarray:
    """Add rows at the end."""
    people, before = sim.people._columns, len(sim.people)
    for name in given:
        if name not in people or name == "id":
            raise unknown("attribute", name, [each for each in people if each != "id"])
    if before + count > MAX_PEOPLE:
        raise InputError(f"The population has passed {MAX_PEOPLE:,}. Lower the arrival rate.")
    arrived = np.arange(before + count) >= before
    if count:
        new = _newcomers(sim, count, given)
        infected = new["status"] == INFECTED
        new["status"][infected] = SUSCEPTIBLE
        sim.people._resize(lambda name, array: np.concatenate([array, new[name]]))
        sim._ties.change_people(sim.people.id)
        sim._next_id += count
        sim._ids = sim.people.id.copy() if sim._departed else sim._ids
        if infected.any():  # they count as infections from outside
            sim.infect(np.concatenate([np.zeros(before, bool), infected]))
        dated = ~np.isnan(new["infected_at"])  # a date that was given stands
        if (new["infected_at"] > sim.time).any():
            raise InputError(f"infected_at must be step {sim.time}, which is now, or earlier.")
        sim.people.infected_at[before:][dated] = new["infected_at"][dated]
        sim.people.infections[before:][dated] = sim.people.infections[before:][dated].clip(min=1)
    sim._recorder.add_mask("arrivals", arrived, count, "sim.arrive")
    return arrived


def _newcomers(sim: "Simulation", count: int, given: dict[str, Any]) -> dict[str, np.ndarray]:
    new = {"id": np.arange(sim._next_id, sim._next_id + count)}
    # Each newcomer takes after one person, so attributes drawn from a mix stay related.
    likeness = sim.rng.random(count)
    for name, column in sim.people._columns.items():
        if name == "id":
            continue
        values = given[name] if name in given else _rule(sim._model, name)
        if name not in given and _only_retyped(sim._model, name):
            sim._audit.doubt(
                f"Arrivals get {name} = {values}, from a module's declaration. Say what they "
                f"should have: arrival_values={{{name!r}: 'current'}}, or a number."
            )
        if mix := _mix(values, column):
            source = column if mix == "current" and len(column) else sim._founders[name]
            values = source[(likeness * len(source)).astype(int)]
        elif callable(values):
            values = sim._as(name, values, count)
        if isinstance(column, States):
            values = column._encode(values)
        else:
            check_fits(name, column, values)
        new[name] = np.full(count, values, dtype=stored(column).dtype)
    return new


def _only_retyped(model: "Model", name: str) -> bool:
    """Might a module have declared a network's attribute just to let it hold fractions?"""
    declared = model._attributes.get(name)
    if not declared or declared.has_arrival or name in model.arrival_values:
        return False
    return isinstance(declared.initial, float) and name in model.network._columns


def _rule(model: "Model", name: str) -> Any:
    """The value of an attribute for arrivals, or how to find it."""
    if name in model.arrival_values:
        return model.arrival_values[name]
    if name in model._attributes:
        rule = model._attributes[name].arrival
        return "initial" if np.ndim(rule) else rule
    return 0 if name == "id" else _NEWCOMER.get(name, "current")


def _mix(rule: Any, column: Any) -> str | None:
    """Which mix a rule draws from, if it names one and is not a label of the attribute."""
    named = isinstance(rule, str) and rule in _MIXES
    return rule if named and rule not in getattr(column, "labels", ()) else None
