"""How the people of a run begin, arrive and leave.

`sim` is only handed on here, to the functions that give people their attributes.
"""

import copy
from typing import Any

import numpy as np

from epilab.columns import States, codes_of, stored
from epilab.errors import MAX_PEOPLE, InputError, unknown
from epilab.network.sampling.layered_ties import has
from epilab.simulation.infections import as_pairs
from epilab.simulation.people import SUSCEPTIBLE, check_fits
from epilab.simulation.state import State

_NEWCOMER = {"id": 0, "status": "S", "infected_at": np.nan, "infections": 0, "name": None}
_MIXES = ("current", "initial")


class Demography:
    """The comings and goings of one run."""

    def __init__(self, state: State):
        self._state, self._model, self._population = state, state.model, state.population
        self._founders: dict[str, Any] = {}  # the attributes that arrivals may draw from them
        self._derived = [has(layer) for layer in self._model.network.layers]

    def begin(self, sim: Any) -> None:
        """Infect the first cases, and start the attributes and values that modules declare."""
        self._infect_first_cases(sim)
        self._add_attributes(sim)
        for name, first in self._model.shared.items():
            value = self._state.follow_rule(name, first, sim) if callable(first) else first
            vars(self._state.shared)[name] = copy.deepcopy(value)  # each run has its own
        columns = self._population.columns
        for name in [*self._model.split_by, *self._model.arrival_values]:
            if name not in columns and name not in self._derived:
                raise unknown("attribute", name, [*columns, *self._derived])
        for name, rule in self._model.arrival_values.items():
            labelled = isinstance(columns[name], States) or name == "name"
            if isinstance(rule, str) and not (labelled or _mix(rule, columns[name])):
                raise unknown(f"mix for the {name} of arrivals", rule, _MIXES)
        self._founders = {n: c.copy() for n, c in columns.items() if _mix(self._rule(n), c)}

    def depart(self, leaving: np.ndarray) -> None:
        """Remove the people in a mask, with their partnerships."""
        self._state.recorder.add_departures(leaving)
        if leaving.any():
            self._population.keep(staying := ~leaving)
            self._state.ties.change_people(self._population.people.id, staying)
            self._state.follow_ties()

    def arrive(self, sim: Any, count: int, given: dict[str, Any]) -> np.ndarray:
        """Add people with the `given` attributes, and return their mask."""
        state, people, before = self._state, self._population.people, len(self._population)
        for name in given:
            if name not in (settable := [n for n in people if n not in ("id", *self._derived)]):
                raise unknown("attribute", name, settable)
        if before + count > MAX_PEOPLE:
            raise InputError(f"The population has passed {MAX_PEOPLE:,}. Lower the arrival rate.")
        if count:
            new = self._newcomers(sim, count, given)
            if (new["infected_at"] > state.time).any():
                raise InputError(
                    f"infected_at must be step {state.time}, which is now, or earlier."
                )
            infected = np.flatnonzero(people.status.is_case(new["status"]))
            stage, new["status"][infected] = new["status"][infected], SUSCEPTIBLE
            self._population.extend(new)
            state.ties.change_people(people.id)
            state.follow_ties()
            if len(infected):  # they count as infections from outside
                state.infect(as_pairs(before + infected), len(infected))
                people.status.codes[before + infected] = stage
            dated = np.flatnonzero(~np.isnan(new["infected_at"]))  # a date that was given stands
            people.infected_at[before + dated] = new["infected_at"][dated]
            people.infections[before + dated] = people.infections[before + dated].clip(min=1)
        arrived = np.arange(before + count) >= before
        state.recorder.add_mask("arrivals", arrived, count, "sim.arrive")
        return arrived

    def _infect_first_cases(self, sim: Any) -> None:
        state, people = self._state, self._population.people
        start, given = self._model.first_cases, self._model.given_status
        codes = state.follow_rule("status", start.choose, sim) if given is None else given.codes
        infected = np.flatnonzero(people.status.is_case(codes))
        state.infections.add(as_pairs(infected), len(infected), state.luck.key, 0)
        people.status.codes[:] = codes
        if start.backdate:
            dates = state.follow_rule("infected_at", start.dates, sim, len(infected))
            people.infected_at[infected] = dates
        start.write_history(self._population.columns)

    def _add_attributes(self, sim: Any) -> None:
        population, size = self._population, len(self._population)
        for name, declared in self._model.attributes.items():
            values, own = declared.initial, population.columns.get(name)
            if own is None:  # the network's own values come first
                if callable(values):
                    values = self._state.follow_rule(name, values, sim, size)
                population.set(name, declared.column(name, values, size))
            elif callable(values):
                self._state.audit.doubt(
                    f"The network's people already have {name}, so the module's rule for its start "
                    "is not used. Rename one of them, or drop the column."
                )
            elif isinstance(values, float) and not isinstance(own, States):
                population.set(name, own.astype(float))  # such as ages given in whole years

    def _newcomers(self, sim: Any, count: int, given: dict[str, Any]) -> dict[str, np.ndarray]:
        new = {"id": self._population.next_id + np.arange(count)}
        # Each newcomer takes after one person, so attributes drawn from a mix stay related.
        likeness = self._state.luck.rng.random(count)
        for name, column in self._population.columns.items():
            if name == "id":
                continue
            values = given[name] if name in given else self._rule(name)
            if name not in given and self._is_only_retyped(name):
                self._state.audit.doubt(
                    f"Arrivals get {name} = {values}, from a module's declaration. Say what they "
                    f"should have: arrival_values={{{name!r}: 'current'}}, or a number."
                )
            if mix := _mix(values, column):
                source = column if mix == "current" and len(column) else self._founders[name]
                values = source[(likeness * len(source)).astype(int)]
            elif callable(values):
                values = self._state.follow_rule(name, values, sim, count)
            if isinstance(column, States):
                values = codes_of(column, values)
            else:
                check_fits(name, column, values)
            new[name] = np.full(count, values, dtype=stored(column).dtype)
        return new

    def _is_only_retyped(self, name: str) -> bool:
        """Might a module have declared a network's attribute just to let it hold fractions?"""
        declared = self._model.attributes.get(name)
        if not declared or declared.has_arrival or name in self._model.arrival_values:
            return False
        return isinstance(declared.initial, float) and name in self._model.network.columns

    def _rule(self, name: str) -> Any:
        """The value of an attribute for arrivals, or how to find it."""
        if name in self._derived:
            return False
        if name in self._model.arrival_values:
            return self._model.arrival_values[name]
        if name in self._model.attributes:
            rule = self._model.attributes[name].arrival
            return "initial" if np.ndim(rule) else rule
        return _NEWCOMER.get(name, "current")


def _mix(rule: Any, column: Any) -> str | None:
    """Which mix a rule draws from, if it names one and is not a label of the attribute."""
    named = isinstance(rule, str) and rule in _MIXES
    return rule if named and rule not in getattr(column, "labels", ()) else None
