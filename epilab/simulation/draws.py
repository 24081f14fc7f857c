"""`sim.draw` beyond its short cuts: whose chances a module means, and the slips this catches."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from epilab.columns import MASK, Column, States, table_of
from epilab.errors import InputError, unknown
from epilab.simulation.luck import chances
from epilab.simulation.pairs import Partnerships, check_fresh
from epilab.simulation.parameter_lookup import Lookup
from epilab.simulation.parameters import By, SinceInfection
from epilab.simulation.selection import in_position
from epilab.simulation.state import State


def among_any(state: State, lookup: Lookup, who: Any, p: Any, per: Any) -> Any:
    """Do the work of `sim.draw`, whatever its arguments."""
    population, luck = state.population, state.luck
    if isinstance(per, States | np.ndarray):
        raise InputError("Give per the attribute's name, as in per='stage'.")
    if isinstance(p, Mapping) and isinstance(who, Partnerships):
        raise InputError(
            "A pair has two people, so say whose label counts, as in "
            "sim.draw(pairs, sim.people.stage[pairs.infected].map(chances))."
        )
    if per and per not in ("row", "person"):
        p, per = _by_attribute(state, who, p, per), "person"
    elif type(p) is pd.Series:
        p = in_position(p, state.audit.doubt)
    elif isinstance(p, Mapping):
        raise InputError("Say which attribute these chances go by, as in per='stage'.")
    if isinstance(who, Partnerships):
        if per == "person" or (np.size(p) == len(population) and lookup.is_by_person(p)):
            raise InputError(
                "sim.draw needs a probability for each pair, but these are for each person. "
                "Use sim.params.for_pairs(name, pairs), or index them by one of the partners."
            )
        return among_pairs(state, who, chances(p, who.count, "pair"))
    who = state.selection.checked(who)
    if who.dtype is MASK:
        return luck.choose(who, chances(p, len(who), "person"), population.luck_ids, state.time)
    if np.ndim(p) and (per or _whose(state, lookup, who, p)) == "person":
        p = chances(p, len(population), "person")[who]
    return luck.choose_rows(who, chances(p, len(who), "row"), population.people.id, state.time)


def among_pairs(state: State, pairs: Partnerships, p: Any) -> Partnerships:
    """Choose pairs with the chance `p`: a float, or an array with one for each."""
    check_fresh(pairs, population := state.population)
    table, count = pairs.table, pairs.count
    table, count = state.luck.choose_pairs(table, count, p, population.luck_ids, state.time)
    return type(pairs)(table, count, pairs.moment)


def by_label(state: State, mask: np.ndarray, p: dict[Any, Any], per: Any) -> np.ndarray | None:
    """Choose by a table of chances by label, with no array of each person's; or None if not."""
    population, luck = state.population, state.luck
    try:  # a module's draws are much the same in every step
        name, given, table = luck.tables[luck.draws]
        is_as_before = per is name and p == given
    except (KeyError, ValueError):  # as when p holds an array
        is_as_before = False
    if not is_as_before:
        column = population.columns.get(per) if type(per) is str else None
        if not isinstance(column, States) or per in ("row", "person"):
            return None
        table = table_of(column, p, math.nan)
        if table is None or table.dtype.kind != "f":
            return None
        luck.tables[luck.draws] = per, p.copy(), table
    codes = population.columns[per].codes
    return luck.choose_by(mask, table, codes, population.luck_ids, state.time)


def _by_attribute(state: State, who: Any, p: Any, name: Any) -> np.ndarray:
    """Each person's chance, from those for the values of an attribute."""
    columns = state.population.columns
    if name not in [*columns]:
        raise unknown("per", name, ["row", "person", *columns])
    if not isinstance(p, Mapping):
        raise InputError(f"With per={name!r}, give a dictionary with the chance for each {name}.")
    column: Column = columns[name]
    each, is_known = np.zeros(len(column)), np.zeros(len(column), bool)
    for value, chance in p.items():
        if not pd.api.types.is_scalar(value) or pd.isna(value):
            raise InputError(f"Each key must be one value of {name}, not {value!r}.")
        if isinstance(chance, Mapping | By | SinceInfection):
            raise InputError("Put a chance that varies in params, and read it from sim.params.")
        own = column == value
        if isinstance(chance, pd.Series):
            chance = in_position(chance, state.audit.doubt)
        each = np.where(own, chances(chance, len(column), "person"), each)
        is_known |= own
    if len(lacking := column[state.selection.mask(who) & ~is_known]):
        raise InputError(
            f"sim.draw got someone whose {name} is {np.asarray(lacking).tolist()[0]!r}, but has "
            f"chances only for {[*p]}. Give a chance for that, or leave such people out."
        )
    return each


def _whose(state: State, lookup: Lookup, rows: np.ndarray, p: Any) -> str:
    """Are these chances for each row or for each person, when the module has not said?"""
    if lookup.is_by_person(p):
        return "person"
    if len(p) != len(state.population):
        return "row"
    luck, audit = state.luck, state.audit
    unclear = (
        "sim.draw got rows, and as many probabilities as there are people. Say whose they "
        "are, with per='person' or per='row'."
    )
    if len(p) != len(rows):
        luck.gave_rows_chances_by_person = True
        audit.doubt(f"{unclear} They were taken to be for each person.")
        return "person"
    if not np.array_equal(np.asarray(p)[rows], p):
        if luck.gave_rows_chances_by_person:
            raise InputError(unclear)
        audit.doubt(f"{unclear} They were taken to be for each row.")
    return "row"
