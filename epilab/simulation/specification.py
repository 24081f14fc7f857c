"""All that a run is given, and what follows from the declarations of its modules."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from epilab.columns import States
from epilab.errors import InputError, unknown, whole_number
from epilab.network.attributes import STATUSES
from epilab.network.base import Network
from epilab.network.sampling.layered_ties import has
from epilab.network.terms import Statistic
from epilab.simulation.declarations import Module
from epilab.simulation.distributions import draw
from epilab.simulation.first_cases import FirstCases
from epilab.simulation.parameters import By, Schedule, check_layers, checked, filled
from epilab.simulation.people import Attribute


@dataclass(frozen=True)
class Specification:
    """The parts of a model. `el.Model` explains them."""

    network: Network
    modules: tuple[Module, ...]
    measures: tuple[Module, ...]
    params: dict[str, Any]
    first_cases: FirstCases
    monitored: list[Statistic]
    split_by: tuple[str, ...]
    arrival_values: dict[str, Any]

    @property
    def every_module(self) -> tuple[Module, ...]:
        """The modules, then the measures."""
        return self.modules + self.measures

    @property
    def is_all_ours(self) -> bool:
        """What anyone else's modules do shows only when they run: see audit.py."""
        return all(str(m.function.__module__).startswith("epilab.") for m in self.every_module)

    @cached_property
    def attributes(self) -> dict[str, Attribute]:
        """Those that the modules add to people."""
        return self._gather("attribute", [each.attributes for each in self.every_module])

    @cached_property
    def shared(self) -> dict[str, Any]:
        """How each shared value starts."""
        return self._gather("shared value", [each.shared for each in self.every_module])

    @cached_property
    def is_latent(self) -> bool:
        """Are people exposed before they are infectious?"""
        return any(each.latent for each in self.every_module)

    @cached_property
    def kinds(self) -> dict[str, Any]:
        """The kind of each declared parameter."""
        return {name: kind for each in self.every_module for name, kind in each.params.items()}

    @cached_property
    def statuses(self) -> tuple[str, ...]:
        """S, I and R, perhaps E, then any that the people have or the modules declare."""
        own = getattr(self.network.columns.get("status"), "labels", STATUSES)
        declared = [status for each in self.every_module for status in each.statuses]
        return tuple(dict.fromkeys([*STATUSES, *["E"] * self.is_latent, *own, *declared]))

    @cached_property
    def given_status(self) -> States | None:
        """Each person's status at the start, unless it is left to chance."""
        given = self.first_cases.status
        return None if given is None else States.of("status", self.statuses, list(given))

    def changed(self, params: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
        """A copy of `params` with these changes, each checked against its kind."""
        changed = dict(params)
        for name, value in changes.items():
            if name not in params:
                raise unknown("parameter", name, params)
            changed[name] = checked(name, value, self.kinds.get(name), self.network.size)
            check_layers(name, changed[name], self.network.layers)
        return changed

    def drawn(self, schedule: Schedule, seed: int, run: int) -> Schedule:
        """The schedule of one run, with a number in place of each distribution."""

        def of_run(name: str, value: Any) -> Any:
            is_declared = name in self.kinds or isinstance(value, By)
            return filled(name, value, lambda part, d: draw(d, part, seed, run, is_declared))

        return {at: {n: of_run(n, v) for n, v in given.items()} for at, given in schedule.items()}

    def look_back(self, schedule: Schedule) -> int:
        """For how many steps past partners must be kept."""
        return max(
            whole_number(asked, params[asked]) if isinstance(asked, str) else asked
            for asked in [0, *(each.history for each in self.every_module)]
            for params in schedule.values()
        )

    def check(self, new_params: set[str]) -> None:
        """Refuse parts that do not fit together, or a new parameter that no module can read."""
        names = [each.name for each in self.every_module]
        for name in names:
            if names.count(name) > 1:
                raise InputError(
                    f"Two modules are called {name!r}, and would share their random numbers. "
                    "Rename one."
                )
        _ = self.attributes, self.shared  # gathering them checks that the modules agree
        for name in map(has, self.network.layers):
            if name in self.attributes or name in self.arrival_values:
                raise InputError(f"{name} follows from the network, so it cannot be given a value.")
        users = {name: each.name for each in reversed(self.every_module) for name in each.declared}
        for name in sorted(new_params - set(users), key=str):
            if self.is_all_ours or not str(name).isidentifier():
                raise unknown("parameter", name, users)
        for name, user in users.items():
            if name not in self.params:
                near = difflib.get_close_matches(name, new_params - set(users), n=1)
                slip = f" It has {near[0]!r}. Did you mean {name!r}?" if near else ""
                raise InputError(
                    f"The module {user!r} needs the parameter {name!r}. Add it to params.{slip}"
                )
        self.first_cases.check(self.given_status)

    def _gather(self, what: str, declarations: list[dict[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for module, own in zip(self.every_module, declarations, strict=True):
            for name, declared in own.items():
                first = found.setdefault(name, declared)
                if first is not declared and repr(first) != repr(declared):
                    raise InputError(
                        f"{module.name} declares the {what} {name!r} differently from an "
                        "earlier module. Declare it once, or alike in both."
                    )
        return found
