"""`sim.params`: how a module reads the parameters in force, and the slips that this catches."""

import pickle
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from epilab.columns import Columns
from epilab.errors import InputError, unknown
from epilab.simulation.pairs import Pairs, Partnerships, check_fresh
from epilab.simulation.parameters import LIST_OR_TABLE, By, SinceInfection, resolve
from epilab.simulation.people import INFECTED, SUSCEPTIBLE
from epilab.simulation.state import State

_CHANGEABLE = (list, dict, set, np.ndarray, pd.Series, pd.DataFrame)


class Lookup:
    """Finds parameters' values in one run, and notes which were read."""

    def __init__(self, state: State, given: dict[str, Any]):
        self._state = state
        self._lent: dict[str, tuple[Any, bytes | None]] = {}  # those that a module could change
        self.change(given)

    def change(self, given: dict[str, Any]) -> None:
        """Put these parameters in force."""
        self.given, self._since = given, self._state.time
        self._by_person: dict[str, np.ndarray] = {}  # those that vary, as they were last read

    def read(self, name: str) -> Any:
        """A parameter as it was given."""
        if name not in self.given:
            raise unknown("parameter", name, self.given)
        value, audit = self.given[name], self._state.audit
        audit.params_read.add(name)
        if self._since:
            audit.params_read_after_a_change.add(name)
        if isinstance(value, _CHANGEABLE) and name not in self._lent:
            self._lent[name] = value, _contents(value)
        return value

    def for_people(self, name: str, value: By | SinceInfection) -> np.ndarray:
        """Each person's value."""
        state = self._state
        people, everyone = state.population.columns, np.arange(len(state.population))
        each = resolve(name, value, people, state.time, everyone, everyone).view(_EachPerson)
        each.check = partial(_check_rows, name, value, people, state)
        self._by_person[name] = each
        return each

    def for_pairs(self, name: str, pairs: Partnerships) -> np.ndarray:
        """Each pair's value."""
        state, value = self._state, self.read(name)
        check_fresh(pairs, state.population)
        people, layer = (
            state.population.columns,
            pairs.layer if state.model.network.layers else None,
        )
        if isinstance(pairs, Pairs):
            self._note_entries(name, value, people)
        elif any(layer is None or getattr(p, "attribute", "") != "layer" for p in _parts(value)):
            raise InputError(
                f"{name} differs between people, and these partners are not an infected and a "
                f"susceptible one. Say whose value counts, as in sim.params.{name}[partnerships.a]."
            )
        return resolve(name, value, people, state.time, pairs.b, pairs.a, layer)

    def is_by_person(self, values: Any) -> bool:
        """Is this an attribute, or a parameter as `for_people` gave it?"""
        known = *self._state.population.columns.values(), *self._by_person.values()
        return any(values is each for each in known)

    def check_unchanged(self) -> None:
        """At the end of a run, doubt any list or table that a module has changed."""
        for name, (value, before) in self._lent.items():
            if _contents(value) != before:
                self._state.audit.doubt(
                    f"A module changed the parameter {name!r}, and the change carries over into "
                    "later runs. Keep what changes in sim.shared, or work on a copy."
                )

    def _note_entries(self, name: str, value: Any, people: Columns) -> None:
        """Note who has each level that is looked up in the susceptible partner."""
        if not isinstance(value, By):
            return
        audit = self._state.audit
        for level, each in value.values.items():
            entry = name, value.attribute, level
            is_own = value.of == "susceptible" and value.attribute in people
            if is_own and entry not in audit.held_by_susceptible:
                held = people["status"].codes[people[value.attribute] == level]
                if SUSCEPTIBLE in held:
                    audit.held_by_susceptible.add(entry)
                elif INFECTED in held:
                    audit.held_by_infected.add(entry)
            self._note_entries(name, each, people)


class Parameters:
    """Parameters by name, as in `sim.params.inf_prob`. Modules read them and cannot change them."""

    _lookup: Lookup

    def __init__(self, lookup: Lookup):
        vars(self)["_lookup"] = lookup

    def for_pairs(self, name: str, pairs: Partnerships) -> Any:
        """Read a parameter that belongs to a partnership, such as `inf_prob`.

        Args:
            name: The parameter.
            pairs: From `sim.discordant_pairs()` or `sim.partnerships()`.

        Returns:
            An array with its value for each pair, or one number if it is the same for all.

        Example:
            >>> import epilab as el
            >>> sim = el.gallery.sis_test_and_treat().start(seed=1)
            >>> sim.params.for_pairs("inf_prob", sim.discordant_pairs())
            0.4
        """
        if name in self.__dict__:
            return self.__dict__[name]
        if not _varies(self._lookup.given.get(name)):
            return getattr(self, name)
        return self._lookup.for_pairs(name, pairs)

    def __getattr__(self, name: str) -> Any:  # reached at the first reading, or if the value varies
        if name == "_lookup":  # as while it is being copied
            raise AttributeError(name)
        value = self._lookup.read(name)
        if _varies(value):
            return self._lookup.for_people(name, value)
        return vars(self).setdefault(name, value)

    def __getitem__(self, name: str) -> Any:
        return getattr(self, name)

    def __setattr__(self, name: str, value: Any) -> None:
        raise InputError(f"A module cannot change {name}. Change it in a scenario instead.")

    def __dir__(self) -> list[str]:
        return [*self._lookup.given, "for_pairs"]

    def __repr__(self) -> str:
        return ", ".join(f"{name}={value!r}" for name, value in self._lookup.given.items())


class _EachPerson(np.ndarray):
    """A parameter's value for each person, which checks the rows that it is indexed by."""

    check: Callable[[Any], None] | None = None  # None in an array that was made from this one

    def __getitem__(self, rows: Any) -> Any:
        if self.check:
            self.check(rows)
        return np.asarray(self)[rows]

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        """Arithmetic gives a plain array."""
        return array[()] if return_scalar else np.asarray(array)


def _varies(value: Any) -> bool:
    return isinstance(value, By | SinceInfection)


def _contents(value: Any) -> bytes | None:
    """Bytes that change if a list, array or table does."""
    try:
        return pickle.dumps(value)
    except Exception:  # it holds something like a function, so there is no telling
        return None


def _check_rows(name: str, value: Any, people: Columns, state: State, rows: Any) -> None:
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
            advice = LIST_OR_TABLE.format(name)
            raise InputError(f"{name} is a list, and is not declared as a table. {advice}")
    of_infected = any(getattr(part, "of", "infected") == "infected" for part in parts)
    pairs = state.latest_pairs
    if of_infected and pairs is not None and np.shares_memory(rows, pairs.susceptible):
        state.audit.doubt(
            f"{name} depends on the infected partner, but was read for the susceptible one. "
            f"Use sim.params.for_pairs({name!r}, pairs)."
        )


def _parts(value: Any) -> Iterator[By | SinceInfection]:
    if _varies(value):
        yield value
    for each in value.values.values() if isinstance(value, By) else ():
        yield from _parts(each)
