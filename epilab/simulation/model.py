"""A model: a network, modules in their order, parameters and a start."""

import copy
import difflib
import html
from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Any

from epilab import chance
from epilab.columns import States
from epilab.errors import MAX_STEPS, InputError, unknown, whole_number
from epilab.network.networks import Network
from epilab.network.population import STATUSES
from epilab.network.terms import Term, statistics_of
from epilab.simulation import population
from epilab.simulation.audit import FROZEN, Audit
from epilab.simulation.module import Module, as_module
from epilab.simulation.modules import partnerships
from epilab.simulation.parameters import By, checked
from epilab.simulation.people import Attribute
from epilab.simulation.results import Results
from epilab.simulation.runs import Progress, simulate
from epilab.simulation.scenarios import Schedule, grid, named, single
from epilab.simulation.sim import Simulation


class Model:
    """Everything that a run needs. A model never changes: its methods return new ones.

    Args:
        network: From `fit_network` or `observed_network`.
        modules: Called once in each step, exactly in this order.
        params: The values that modules read from `sim.params`.
        infected: How many start infected, chosen at random: a number, or `el.by(...)` for a
            number in each group.
        recovered: The same for those who start recovered.
        status: In place of those two, "S", "I" or "R" for each person: in order, or by name.
            If none of the three is given, it is the `status` column of the network's people.
        backdate: Spreads the first cases' infections evenly over this many steps, up to time 0.
            Or a function of `(sim, n)` that says how many steps ago each was. A date in the
            people's `infected_at` column comes first. By default, all are infected at time 0.
        measures: Modules that only record. They run at time 0, and at the end of each step.
        monitor: Network terms to count in each step.
        split_by: Attributes by which to split counts, into columns such as `infected_sex_F`.
        arrival_values: For people who arrive, an attribute's value, a function of `(sim, n)`, or
            "current" or "initial" to draw from that mix. The network's attributes default to
            "current".

    Example:
        >>> import epilab as el
        >>> chain = el.observed_network([(0, 1), (1, 2)])
        >>> params = {"inf_prob": 1, "act_rate": 1}
        >>> model = Model(chain, [el.modules.infection], params, status=["I", "S", "S"])
        >>> model.run(steps=2).to_frame()["infected"].tolist()
        [1, 2, 3]
    """

    def __init__(
        self,
        network: Network,
        modules: Sequence[Any],
        params: Mapping[str, Any] | None = None,
        infected: int | By | None = None,
        *,
        recovered: int | By = 0,
        status: Sequence[str] | Mapping[Any, str] | None = None,
        measures: Sequence[Any] = (),
        monitor: Sequence[Term] = (),
        split_by: str | Sequence[str] = (),
        arrival_values: Mapping[str, Any] | None = None,
        backdate: int | Callable[..., Any] = 0,
    ):
        if not isinstance(network, Network):
            raise InputError("Make the network with el.fit_network or el.observed_network.")
        if not isinstance(modules, list | tuple) or not isinstance(measures, list | tuple):
            raise InputError("Give modules and measures as lists, in the order that they run.")
        self.network, self.measures = network, tuple(map(as_module, measures))
        self.split_by = (split_by,) if isinstance(split_by, str) else tuple(split_by)
        self.arrival_values = dict(arrival_values or {})
        self._monitored = statistics_of(monitor)
        if hasattr(infected, "__len__"):
            raise InputError(
                "infected is a number of people. For a number in each group, use "
                "el.by('group', {...}); for a status for each person, use status=."
            )
        if status is not None and (infected is not None or recovered):
            raise InputError("Give either status, or infected and recovered; not both.")
        if status is None and infected is None:
            status = network._columns.get("status")
            if status is None or recovered:
                raise InputError("Say how many people start infected, as in infected=10.")
        self._infected, self._recovered = infected, recovered
        self._given_status = population.in_order(status, network._columns)
        self._history = population.history(network._columns, status is not None)
        self._backdate = (
            backdate if callable(backdate) else whole_number("backdate", backdate, 0, MAX_STEPS)
        )
        self._params: dict[str, Any] = {}
        self._assemble(modules, params or {})

    @property
    def params(self) -> Mapping[str, Any]:
        """The parameters. To change them, use `with_params`."""
        return MappingProxyType(self._params)

    def with_params(self, **changes: Any) -> "Model":
        """The same model with other values of its parameters."""
        model = copy.copy(self)
        model._params = self._changed(self._params, changes)
        return model

    def replace(self, params: Mapping[str, Any] | None = None, **modules: Any) -> "Model":
        """The same model with a module swapped, as in `replace(recovery=mine)`; None removes it.

        `params` gives any parameters that the new module needs.
        """
        swapped: list[Any] = list(self.modules)
        for name, new in modules.items():
            swapped[self._place(name)] = new
        return copy.copy(self)._assemble([m for m in swapped if m is not None], params or {})

    def add(
        self,
        module: Any,
        before: str | None = None,
        after: str | None = None,
        params: Mapping[str, Any] | None = None,
    ) -> "Model":
        """The same model with one more module: before or after the one named, or else last."""
        if before and after:
            raise InputError("Give either before or after, not both.")
        modules = list(self.modules)
        place = self._place(before) if before else self._place(after) + 1 if after else len(modules)
        modules.insert(place, module)
        return copy.copy(self)._assemble(modules, params or {})

    def start(self, seed: int | None = None, run: int = 1) -> Simulation:
        """A run at time 0, to move on by hand with `sim.step()`. Handy for trying out a module."""
        run = whole_number("run", run, 1)
        return Simulation(self, {0: self._params}, chance.choose_seed(seed), run, Audit(True))

    def run(
        self,
        steps: int,
        runs: int = 1,
        seed: int | None = None,
        jobs: int = 1,
        progress: Progress = None,
        summarize: bool | int = False,
    ) -> Results:
        """Simulate `runs` epidemics of `steps` steps each.

        Args:
            seed: The same seed gives the same results. Without one, see `results.seed`.
            jobs: How many processes share the runs; -1 for one on each core. Results do not
                depend on it. Inside `joblib.parallel_config(backend="dask")`, the whole cluster
                shares them instead.
            progress: By default, long work shows a bar. True always shows it, False never does,
                and a number k prints a line of counts every k steps.
            summarize: True keeps each run's mean, sum, max, min and final values in place of
                every step, to save memory. A number k keeps those for `last=k` as well.
        """
        return simulate(self, single(self), steps, runs, seed, jobs, progress, summarize)

    def compare(
        self,
        scenarios: Any,
        steps: int,
        runs: int = 1,
        seed: int | None = None,
        jobs: int = 1,
        progress: Progress = None,
        summarize: bool | int = False,
    ) -> Results:
        """Run each scenario with the same luck, so that run k of each makes a fair pair.

        Each scenario names the parameters that it changes. A step in place of a name holds changes
        from that step on: `{"none": {}, "late": {100: {"test_rate": 0.3}}}`. A table or its file
        does too, with the columns `scenario`, `at` and one for each parameter.
        """
        return simulate(self, named(self, scenarios), steps, runs, seed, jobs, progress, summarize)

    def sweep(
        self,
        values: Mapping[str, Any],
        steps: int,
        runs: int = 1,
        seed: int | None = None,
        jobs: int = 1,
        progress: Progress = None,
        summarize: bool | int = False,
    ) -> Results:
        """Run every combination of the values, such as `{"test_rate": [0, 0.05, 0.1]}`."""
        return simulate(self, grid(self, values), steps, runs, seed, jobs, progress, summarize)

    def __repr__(self) -> str:
        start = f"{self._infected} infected" if self._status is None else "a given status"
        start += f" and {self._recovered} recovered" if self._recovered else ""
        lines = [f"Model of {self.network.size:,} people, starting with {start}", "Each step:"]
        for place, each in enumerate(self.modules, start=1):
            lines.append(f"  {place}. {repr(each).removeprefix('Module ')}")
        lines.append("Parameters:")
        for name, value in self._params.items():
            shown = float(f"{value:.4g}") if isinstance(value, float) else value
            lines.append(f"  {name} = {shown!r}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        heading, _, details = html.escape(repr(self)).partition("\n")
        order = html.escape(" → ".join(each.name for each in self.modules))
        return (
            f"<p>{heading}. Each step: {order}</p><details><summary>Modules and parameters"
            f"</summary><pre>{details}</pre></details>"
        )

    def _assemble(self, modules: Sequence[Any], params: Mapping[str, Any]) -> "Model":
        """Gather what the modules declare, and check that the parts fit."""
        self.modules = tuple(map(as_module, modules))
        every = self.modules + self.measures
        names = [each.name for each in every]
        for name in names:
            if names.count(name) > 1:
                raise InputError(
                    f"Two modules are called {name!r}, and would share their random numbers. "
                    "Rename one."
                )
        # What anyone else's modules do shows only when they run: see audit.py.
        only_ours = all(str(m.function.__module__).startswith("epilab.") for m in every)
        changes_ties = any(each.function is partnerships.function for each in every)
        if self.network.dynamic and only_ours and not changes_ties:
            raise InputError(FROZEN)
        self._attributes = _attributes_of(every)
        self._kinds = {name: kind for each in every for name, kind in each.params.items()}
        merged = {**self._params, **params}
        _check_names(every, merged, set(params) - set(self._params), only_ours)
        self._params = self._changed(merged, merged)  # all, as a new module may declare any of them

        own = getattr(self.network._columns.get("status"), "labels", STATUSES)
        declared = [label for each in every for label in each.statuses]
        self._statuses, self._immunity = tuple(dict.fromkeys([*own, *declared])), "R" in declared
        given = self._given_status
        self._status = None if given is None else States.of("status", self._statuses, list(given))
        population.check_start(self)
        return self

    def _changed(self, params: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
        changed = dict(params)
        for name, value in changes.items():
            if name not in params:
                raise unknown("parameter", name, params)
            changed[name] = checked(name, value, self._kinds.get(name), self.network.size)
        return changed

    def _place(self, name: str | Module) -> int:
        names, name = [each.name for each in self.modules], getattr(name, "name", name)
        if name not in names:
            raise unknown("module", name, names)
        return names.index(name)

    def _look_back(self, schedule: Schedule) -> int:
        """For how many steps past partners must be kept."""
        wanted = [each.history for each in self.modules + self.measures]
        return max(
            whole_number(asked, params[asked]) if isinstance(asked, str) else asked
            for asked in [0, *wanted]
            for params in schedule.values()
        )


def _attributes_of(modules: Sequence[Module]) -> dict[str, Attribute]:
    attributes: dict[str, Attribute] = {}
    for module in modules:
        for name, declared in module.attributes.items():
            first = attributes.setdefault(name, declared)
            if repr(first) != repr(declared):
                raise InputError(
                    f"{module.name} declares the attribute {name!r} differently from an earlier "
                    "module. Declare it once, or alike in both."
                )
    return attributes


def _check_names(
    modules: Sequence[Module], params: dict[str, Any], new: set[str], only_ours: bool
) -> None:
    """Refuse a parameter that a module needs and lacks, or a new one that none can read."""
    users = {name: each.name for each in reversed(modules) for name in each.declared}
    for name in sorted(new - set(users), key=str):
        if only_ours or not str(name).isidentifier():
            raise unknown("parameter", name, users)
    for name, user in users.items():
        if name not in params:
            near = difflib.get_close_matches(name, new - set(users), n=1)
            slip = f" It has {near[0]!r}. Did you mean {name!r}?" if near else ""
            raise InputError(
                f"The module {user!r} needs the parameter {name!r}. Add it to params.{slip}"
            )
