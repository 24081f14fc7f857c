"""The living people of a run: one array for each attribute, and one row for each person."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from epilab.columns import Column, States, codes_of, to_frame
from epilab.errors import InputError, unknown
from epilab.simulation.selection import in_position

# The codes of "S", "I" and "R"; and of "E", in a model with a latent period.
SUSCEPTIBLE, INFECTED, RECOVERED, EXPOSED = range(4)
BUILT_IN = ("id", "status", "infected_at", "infections")
ONLY_THE_SUSCEPTIBLE = (
    "Only the susceptible can be infected, so set anyone else's status to 'S' first. For a latent "
    "period, add el.modules.onset to the model, and infect people when they are exposed."
)


@dataclass(frozen=True)
class Attribute:
    """How an attribute starts, and what it is for people who arrive later."""

    initial: Any
    arrival: Any
    labels: tuple[str, ...] = ()
    has_arrival: bool = field(default=False, repr=False)  # or is that just the initial rule?

    def column(self, name: str, values: Any, size: int) -> Column:
        """The array that holds `values`: one for everyone, or one each."""
        if np.ndim(values) and len(values) != size:
            raise InputError(f"{name} needs one value or {size} of them, but has {len(values)}.")
        if self.labels:
            return States.of(name, self.labels, np.full(size, values, dtype=object))
        column = np.full(size, values)
        if column.dtype.kind not in "biuf":
            raise InputError(
                f"The attribute {name!r} must hold numbers, or True and False. "
                "For labels, declare it as el.states('first', 'second', ...)."
            )
        return column


def attribute(initial: Any | Callable[..., Any], arrival: Any = None) -> Attribute:
    """Declare an attribute that differs between people, or between founders and arrivals.

    Args:
        initial: A value, or a function of `(sim, n)` that returns n values. Its type sets the
            attribute's: write 0.0, not 0, for one that will hold fractions.
        arrival: The same for people who arrive, or "current" or "initial" to draw from that mix
            of the population. By default it is `initial`.

    Returns:
        A declaration for the `attributes` of `@el.module`.

    Example:
        >>> age = attribute(lambda sim, n: sim.rng.uniform(15, 50, n), arrival=15.0)
    """
    return Attribute(initial, initial if arrival is None else arrival, (), arrival is not None)


def states(*labels: str, initial: Any = None, arrival: Any = None) -> Attribute:
    """Declare an attribute whose values are labels.

    Args:
        *labels: All that it can be.
        initial: A label, or a function of `(sim, n)` that returns n of them. By default, everyone
            starts with the first.
        arrival: The same for people who arrive, as in `el.attribute`.

    Returns:
        A declaration for the `attributes` of `@el.module`.

    Example:
        >>> stage = states("none", "early", "late")
    """
    if not labels or len(set(labels)) < len(labels) or not all(type(x) is str for x in labels):
        raise InputError("Give states distinct labels, as in el.states('none', 'early', 'late').")
    initial = labels[0] if initial is None else initial
    return Attribute(initial, initial if arrival is None else arrival, labels)


class Status(States):
    """The built-in states. Only `sim.infect` can set "I", so that no infection goes unlogged."""

    __slots__ = ()

    def __setitem__(self, who: Any, values: Any) -> None:
        codes = codes_of(self, values)
        if np.any(are := self.is_case(codes)) and np.any(are & ~self.is_case(self.codes[who])):
            raise InputError(
                "To infect people, call sim.infect(who). It sets their status and logs the event. "
                + ONLY_THE_SUSCEPTIBLE
            )
        self.codes[who] = codes

    def advance(self, who: Any) -> None:
        """Refuse, since statuses have no order."""
        raise InputError("Change a status with sim.infect or sim.recover, or assign its label.")

    def is_case(self, codes: Any) -> Any:
        """Which of these codes mean an infection. This is for epilab's own use."""
        return codes == INFECTED


class LatentStatus(Status):
    """The same where the exposed are cases too. A module may move people between "E" and "I"."""

    __slots__ = ()

    def is_case(self, codes: Any) -> Any:
        """Which of these codes mean an infection."""
        return (codes == INFECTED) | (codes == EXPOSED)


class People:
    """Attributes by name, as in `sim.people.status`. Changes go into the one live array."""

    # They are this object's own variables, which population.py puts there.

    def to_frame(self) -> pd.DataFrame:
        """Copy everyone's attributes into a table.

        Returns:
            A DataFrame with a row for each of the living.

        Example:
            >>> import epilab as el
            >>> len(el.gallery.sis_test_and_treat().start(seed=1).people.to_frame())
            500
        """
        return to_frame(vars(self))

    def __len__(self) -> int:
        return len(self.id)

    def __iter__(self) -> Iterator[str]:
        return iter(vars(self))

    def __dir__(self) -> list[str]:
        return [*self, "to_frame"]

    def __getattr__(self, name: str) -> Any:  # reached only when there is no such attribute
        raise unknown("attribute", name, self)

    def __setattr__(self, name: str, values: Any) -> None:
        column = self.__dict__.get(name)
        if column is None:
            hint = f"To make a new one, declare it: @el.module(attributes={{{name!r}: ...}})."
            raise InputError(f"{unknown('attribute', name, self)} {hint}")
        if values is column:  # it was changed in place, as by `people.age += 1`
            return
        if isinstance(values, pd.Series):
            values = in_position(values)
        if not isinstance(column, States):
            check_fits(name, column, values)
        column[:] = values

    def __getitem__(self, name: str) -> Any:
        if not isinstance(name, str):
            raise InputError("Choose an attribute before the people, as in sim.people.status[who].")
        return getattr(self, name)

    __setitem__ = __setattr__

    def __repr__(self) -> str:
        return f"{len(self):,} people with {', '.join(self)}"


def check_fits(name: str, column: np.ndarray, values: Any) -> None:
    """Refuse values that the attribute's array would silently round or turn into True."""
    given = np.asarray(values)
    if given.dtype == column.dtype or np.can_cast(given.dtype, column.dtype, "same_kind"):
        return
    with np.errstate(invalid="ignore"):
        fits = given.dtype.kind in "iuf" and (given.astype(column.dtype) == given).all()
    if not fits:
        holds = {"b": "True or False", "f": "numbers"}.get(column.dtype.kind, "whole numbers")
        advice = f" {for_fractions(name)}" * (given.dtype.kind in "iuf")
        raise InputError(
            f"{name} holds {holds}, so it cannot take {given.ravel()[:3].tolist()}.{advice}"
        )


def for_fractions(name: str) -> str:
    """How to let an attribute hold fractions."""
    return f"For fractions, start it with 0.0: @el.module(attributes={{{name!r}: 0.0}})."
