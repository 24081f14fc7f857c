"""A published population, and its network at any size."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import epilab as el
from epilab.errors import MAX_PEOPLE, whole_number


class Setting(NamedTuple):
    """A published population. Its targets and first cases grow in proportion to its size."""

    people: int
    targets: Mapping[Any, float]
    duration: int
    infected: int

    def network(self, people: int, method: str) -> el.Network:
        """The network for so many people. It is fitted once, and then remembered."""
        people = whole_number("people", people, 50, MAX_PEOPLE)
        scaled = tuple((term, mean * people / self.people) for term, mean in self.targets.items())
        return _fit(people, scaled, self.duration, str(method))

    def first_cases(self, people: int, infected: Any) -> Any:
        """`infected` if it is given, or else the published share of `people`."""
        return max(1, round(self.infected * people / self.people)) if infected is None else infected

    def defaults(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """All that can be set in a model with these parameters."""
        return {"people": self.people, "infected": None, "method": "exact", **params}


@lru_cache(maxsize=16)
def _fit(people: int, targets: tuple[Any, ...], duration: int, method: str) -> el.Network:
    return el.fit_network(people, dict(targets), duration, method)
