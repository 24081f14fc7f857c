"""A model's parameters: what they may be, and how a module reads them."""

import math
import pickle
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from epilab.columns import Columns, States, levels
from epilab.errors import MAX_STEPS, InputError, number, unknown, whole_number
from epilab.simulation.audit import Audit, warn
from epilab.simulation.indexing import EachPerson
from epilab.simulation.people import INFECTED, SUSCEPTIBLE

if TYPE_CHECKING:
    from epilab.simulation.contacts import Pairs
    from epilab.simulation.sim import Simulation

KINDS = ("probability", "amount", "steps", "table")
_CHANGEABLE = (list, dict, set, np.ndarray, pd.Series, pd.DataFrame)
_LIST_OR_TABLE = (
    "For values by time since infection, write el.since_infection([...]). For values by group, use "
    "el.by(...). For a table that a module looks things up in, declare params={{{!r}: 'table'}}."
)


@dataclass(frozen=True)
class By:
    """A parameter that differs by an attribute. Made by `by`."""

    attribute: str
    values: dict[Any, Any]
    of: str = "susceptible"

    def __repr__(self) -> str:
        whose = ", of='infected'" * (self.of == "infected")
        return f"by({self.attribute!r}, {self.values}{whose})"


@dataclass(frozen=True)
class SinceInfection:
    """A parameter that changes with time since infection. Made by `since_infection`."""

    values: tuple[float, ...]
    assumed: bool = field(default=False, compare=False)  # it was given as a bare list

    def __repr__(self) -> str:
        return f"since_infection({list(self.values)})"


def by(attribute: str, values: Mapping[Any, Any], of: str = "susceptible") -> By:
    """Let a parameter differ by an attribute. A module then reads it as one value a person.

    A value may itself be `by(...)` or `since_infection(...)`. For `inf_prob` and `act_rate`,
    which belong to a pair, `of` says whose attribute counts: "susceptible" or "infected".

    Example:
        >>> by("group", {1: 0.3, 2: 0.1})
        by('group', {1: 0.3, 2: 0.1})
    """
    if of not in ("susceptible", "infected"):
        raise unknown("partner", of, ["susceptible", "infected"])
    if not isinstance(attribute, str) or not isinstance(values, Mapping) or not values:
        raise InputError("Give an attribute and a dictionary by level: by('group', {1: 5, 2: 8}).")
    if any(isinstance(level, range | tuple) for level in values):
        raise InputError("el.by takes single levels. For bands, make an attribute that holds them.")
    return By(attribute, dict(values), of)


def since_infection(values: Sequence[float]) -> SinceInfection:
    """Let a parameter change with time since infection.

    The first value holds in the step of infection and the one after, the second in the step after
    that, and so on. The last holds from then on, after recovery too. Anyone who has never been
    infected has the first: to give them another, nest this in `by("status", ...)`.

    Example:
        >>> acute_then_chronic = since_infection([0.5] * 10 + [0.05])
    """
    if np.ndim(values) != 1 or len(values) == 0:
        raise InputError("since_infection takes a list with a number for each step.")
    return SinceInfection(tuple(values))


def checked(name: str, value: Any, kind: Any, size: int) -> Any:
    """The value, if it is of the kind that a module declared. `size` is the number of people."""
    if isinstance(kind, tuple):
        if not np.isscalar(value) or value not in kind:
            raise unknown(name, value, kind)
        return value
    if kind == "table":
        return _table(name, value)
    if isinstance(value, By):
        values = {
            level: checked(f"{name} for {value.attribute} {level}", each, kind or "number", size)
            for level, each in value.values.items()
        }
        return By(value.attribute, values, value.of)
    if kind and isinstance(value, list | tuple | np.ndarray):
        advice = _LIST_OR_TABLE.format(name.split()[0])
        if len(value) == size:
            raise InputError(f"{name} has as many values as there are people. {advice}")
        value = SinceInfection(since_infection(list(value)).values, assumed=True)
        warn(f"{name} is a list, and is read as values by time since infection. {advice}")
    if isinstance(value, SinceInfection):
        steps = tuple(checked(name, each, kind or "number", size) for each in value.values)
        return SinceInfection(steps, value.assumed)
    if kind == "steps":
        return whole_number(name, value, 0, MAX_STEPS)
    if kind:
        lowest = -math.inf if kind == "number" else 0
        amount = number(name, value, lowest, 1 if kind == "probability" else math.inf)
        return value if isinstance(value, int) else amount
    if isinstance(value, float) and math.isnan(value):
        raise InputError(f"{name} is NaN. Give it a number.")
    return value


def _table(name: str, value: Any) -> Any:
    """A copy. What has keys of its own keeps them, and a list becomes a read-only array."""
    if isinstance(value, pd.Series | pd.DataFrame):
        return value.copy()
    if isinstance(value, Mapping):
        return dict(value)
    try:
        table = np.array(value)
    except ValueError:  # rows of different lengths
        table = np.array(None)
    if table.ndim == 0 or table.dtype.kind not in "biuf" or np.isnan(table).any():
        raise InputError(
            f"{name} is declared as a table. Give a list or an array of numbers with none missing, "
            "a dictionary, or a pandas table."
        )
    table.setflags(write=False)
    return table


def check_levels(name: str, value: Any, people: Columns) -> None:
    """Refuse a `by` with an unknown attribute or level, or one that leaves someone out."""
    if not isinstance(value, By):
        return
    if value.attribute not in people:
        raise unknown("attribute", value.attribute, people)
    column = people[value.attribute]
    covered = np.zeros(len(column), dtype=bool)
    for level, each in value.values.items():
        # A number that nobody has yet, such as an age, may come about later.
        if (isinstance(column, States) or isinstance(level, str)) and level not in levels(column):
            raise unknown(f"level of {value.attribute}", level, levels(column))
        covered |= (chosen := column == level)
        if isinstance(each, By):
            check_levels(name, each, {key: values[chosen] for key, values in people.items()})
    if not covered.all():
        raise _left_out(name, value.attribute, column[int(covered.argmin())])


def resolve(
    name: str, value: Any, people: Columns, time: int, rows: np.ndarray, infected: np.ndarray
) -> Any:
    """The parameter for each of `rows`. For pairs, `infected` has the other partner's rows."""
    if isinstance(value, SinceInfection):
        elapsed = np.fmax(time - people["infected_at"][infected], 1).astype(int)
        return np.take(value.values, elapsed - 1, mode="clip")
    if not isinstance(value, By):
        return value
    column = people[value.attribute][infected if value.of == "infected" else rows]
    found = np.full(len(rows), np.nan)
    for level, each in value.values.items():
        chosen = (column == level).nonzero()[0]
        found[chosen] = resolve(name, each, people, time, rows[chosen], infected[chosen])
    if np.isnan(found).any():
        raise _left_out(name, value.attribute, column[int(np.isnan(found).argmax())])
    return found


def contents(value: Any) -> bytes | None:
    """Bytes that change if a list, array or table does."""
    try:
        return pickle.dumps(value)
    except Exception:  # it holds something like a function, so there is no telling
        return None


def _check_rows(
    name: str, value: Any, people: Columns, pairs: list["Pairs"], audit: Audit, rows: Any
) -> None:
    """Refuse to look up each person's value by anything but their rows."""
    if np.asarray(rows).dtype.kind not in "iu":
        return
    parts = list(_parts(value))
    if any(rows is people[part.attribute] for part in parts if isinstance(part, By)):
        raise InputError(f"sim.params.{name} already has each person's value. Do not index it.")
    if any(isinstance(part, SinceInfection) and part.assumed for part in parts):
        # Rows that were picked from a mask rise. Ages and steps, as a table takes, do not.
        rising = np.ndim(rows) == 1 and (np.diff(rows) > 0).all()
        plausible = rising or people["infections"].take(rows, mode="clip").all()
        if not plausible or any(rows is column for column in people.values()):
            advice = _LIST_OR_TABLE.format(name)
            raise InputError(f"{name} is a list, and is not declared as a table. {advice}")
    of_infected = any(getattr(part, "of", "infected") == "infected" for part in parts)
    if of_infected and any(rows is each.susceptible for each in pairs):
        audit.doubt(
            f"{name} depends on the infected partner, but was read for the susceptible one. "
            f"Use sim.params.for_pairs({name!r}, pairs)."
        )


def _parts(value: Any) -> Iterator[By | SinceInfection]:
    if isinstance(value, By | SinceInfection):
        yield value
    for each in value.values.values() if isinstance(value, By) else ():
        yield from _parts(each)


def _left_out(name: str, attribute: str, level: Any) -> InputError:
    return InputError(f"{name} has no value for {attribute} {level}. Add it to el.by(...).")


class Parameters:
    """Parameters by name, as in `sim.params.inf_prob`. Modules read them and cannot change them."""

    _sim: "Simulation"
    _given: dict[str, Any]
    _audit: Audit
    _since: int  # the step from which they hold
    _by_person: dict[str, np.ndarray]  # those that vary, as they were last read

    def __init__(self, sim: "Simulation", given: dict[str, Any], audit: Audit):
        vars(self).update(_sim=sim, _given=given, _audit=audit, _by_person={}, _since=sim.time)

    def for_pairs(self, name: str, pairs: "Pairs") -> Any:
        """A parameter's value for each discordant pair, or one number if it is the same for all."""
        if name in self.__dict__ or not isinstance(self._given.get(name), By | SinceInfection):
            return getattr(self, name)
        people, value = self._sim.people._columns, self._read(name)
        self._sim._check_fresh(pairs)
        self._note_entries(name, value, people)
        return resolve(name, value, people, self._sim.time, pairs.susceptible, pairs.infected)

    def __getattr__(self, name: str) -> Any:  # reached at the first reading, or if the value varies
        if name not in (given := vars(self).get("_given", {})):
            raise unknown("parameter", name, given)
        value = self._read(name)
        if not isinstance(value, By | SinceInfection):
            if isinstance(value, _CHANGEABLE):
                self._sim._lent.setdefault(name, (value, contents(value)))
            return vars(self).setdefault(name, value)
        people, everyone = self._sim.people._columns, np.arange(len(self._sim.people))
        each = resolve(name, value, people, self._sim.time, everyone, everyone)
        each = each.view(EachPerson)
        each.check = partial(_check_rows, name, value, people, self._sim._pairs, self._audit)
        self._by_person[name] = each
        return each

    def _read(self, name: str) -> Any:
        self._audit.params_read.add(name)
        if self._since:
            self._audit.params_read_after_a_change.add(name)
        return self._given[name]

    def _note_entries(self, name: str, value: Any, people: Columns) -> None:
        """Note who has each level that is looked up in the susceptible partner."""
        if not isinstance(value, By):
            return
        for level, each in value.values.items():
            entry = name, value.attribute, level
            if value.of == "susceptible" and entry not in self._audit.held_by_susceptible:
                held = people["status"].codes[people[value.attribute] == level]
                if SUSCEPTIBLE in held:
                    self._audit.held_by_susceptible.add(entry)
                elif INFECTED in held:
                    self._audit.held_by_infected.add(entry)
            self._note_entries(name, each, people)

    def __getitem__(self, name: str) -> Any:
        return getattr(self, name)

    def __setattr__(self, name: str, value: Any) -> None:
        raise InputError(f"A module cannot change {name}. Change it in a scenario instead.")

    def __repr__(self) -> str:
        return ", ".join(f"{name}={value!r}" for name, value in self._given.items())
