"""The parts of one run. Each keeps its own state, and the verbs of `sim` put them to work."""

import re
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

from epilab.errors import InputError, ModuleError
from epilab.network.sampling.layered_ties import has
from epilab.network.sampling.ties import Ties
from epilab.simulation.audit import Audit
from epilab.simulation.counting import Recorder
from epilab.simulation.infections import Infections
from epilab.simulation.luck import Luck
from epilab.simulation.pairs import Moment, Pairs
from epilab.simulation.people import (
    BUILT_IN,
    EXPOSED,
    INFECTED,
    LatentStatus,
    Status,
    for_fractions,
)
from epilab.simulation.population import Population
from epilab.simulation.selection import Selection
from epilab.simulation.shared_values import SharedValues
from epilab.simulation.specification import Specification


class State:
    """A run as it stands. It begins with the network's people, and nobody infected."""

    ties: Ties  # drawn once people have their attributes

    def __init__(self, model: Specification, seed: int, run: int, audit: Audit):
        self.model, self.seed, self.run, self.audit = model, seed, run, audit
        self.time = 0
        size = model.network.size
        columns = {name: column.copy() for name, column in model.network.columns.items()}
        kind = LatentStatus if model.is_latent else Status
        columns["status"] = kind("status", model.statuses, np.zeros(size, dtype=np.int8))
        columns["infected_at"] = np.full(size, np.nan)
        columns["infections"] = np.zeros(size, np.int64)
        self.population = Population(columns)
        self.at_step_start = columns
        self.selection = Selection(self.population, audit)
        self.infections = Infections(self.population, EXPOSED if model.is_latent else INFECTED)
        self.shared = SharedValues()
        self.recorder = Recorder(self.population.people, model, audit)
        self.departed_by_update = 0  # how many had left when partnerships last changed
        self.latest_pairs: Pairs | None = None
        self._luck_by_name: dict[str, Luck] = {}
        self.luck = self.luck_of("between steps")  # of whichever module has the turn

    @property
    def moment(self) -> Moment:
        """What partnerships that are found now need to know."""
        return self.time, self.population.departed, self.model.network.layers

    @property
    def is_in_module(self) -> bool:
        """Or is someone looking at the run between its steps?"""
        return self.luck is not self.luck_of("between steps")

    def luck_of(self, name: str) -> Luck:
        """The random numbers that go with a name."""
        if name not in self._luck_by_name:
            self._luck_by_name[name] = Luck(self.seed, self.run, name)
        return self._luck_by_name[name]

    def follow_rule(self, attribute: str, rule: Callable[..., Any], *arguments: Any) -> Any:
        """Call a function that gives people an attribute, with random numbers of its own."""
        outside, self.luck = self.luck, self.luck_of(f"attribute {attribute}")
        self.luck.draws = 0
        try:
            return rule(*arguments)
        except Exception as error:
            raise self.failure(f"the rule for {attribute}", error) from error
        finally:
            self.luck = outside

    def infect(self, pairs: np.ndarray, count: int) -> np.ndarray:
        """Infect, log and count."""
        newly, found = self.infections.add(pairs, count, self.luck.key, self.time)
        self.recorder.add_infections(newly, found)
        if self.ties.layers and found:
            self.recorder.add_by_layer(self.infections.log(since=self.time)[-found:, -1])
        return newly

    def follow_ties(self) -> None:
        """Bring attributes such as has_main up to date, after a change of people or ties."""
        for name, own in self.ties.layers.items():
            self.population.derive(has(name), own.degree > 0)

    def failure(self, where: str, error: Exception) -> ModuleError:
        """An error in a user's function, with the run and the step, and advice on common slips."""
        return ModuleError(where, self.run, self.time, self._describe(error))

    def _describe(self, error: Exception) -> str:
        if isinstance(error, InputError):
            return str(error)
        if "read-only" in str(error):
            return (
                "This array cannot be changed. It is id, or follows from a layer, or is a copy "
                "from before people arrived or left: read it from sim.people again."
            )
        if re.search("only integer scalar arrays|unhashable type: 'numpy", str(error)):
            return (
                f"{error}. To look up a value for each person, use el.by(...), or a list that is "
                "declared as a table: @el.module(params={'name': 'table'})."
            )
        if "Cannot cast ufunc" in str(error):  # as from `age += 1 / 52`
            whole = [
                name
                for name, column in self.population.columns.items()
                if isinstance(column, np.ndarray) and column.dtype.kind in "bi"
                if name not in BUILT_IN
            ]
            line = traceback.extract_tb(error.__traceback__)[-1].line or ""
            changed = re.findall(r"\w+", line.partition("=")[0].partition("[")[0] or line)
            suspects = [name for name in whole if name in changed] or whole
            advice = [f"If it is {name}: {for_fractions(name)}" for name in suspects]
            return " ".join(["This array holds only whole numbers, or True and False.", *advice])
        return f"{type(error).__name__}: {error}"
