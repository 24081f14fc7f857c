"""The step loop, and the verbs of the `sim` that every module receives."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from epilab.columns import code_of
from epilab.errors import InputError, whole_number
from epilab.network.sampling.shared_history import SharedHistory
from epilab.simulation import counting, draws
from epilab.simulation.audit import FROZEN, Audit
from epilab.simulation.declarations import Module
from epilab.simulation.demography import Demography
from epilab.simulation.infections import NOBODY, as_pairs
from epilab.simulation.luck import Luck, are_chances
from epilab.simulation.pairs import Pairs, Partnerships, check_fresh, discordant, present
from epilab.simulation.parameter_lookup import Lookup, Parameters
from epilab.simulation.parameters import By, Schedule, SinceInfection, check_levels
from epilab.simulation.people import EXPOSED, INFECTED, SUSCEPTIBLE
from epilab.simulation.specification import Specification
from epilab.simulation.state import State

if TYPE_CHECKING:
    import networkx as nx


class Simulation:
    """One run in progress. Modules receive it as `sim`, and `model.start()` makes one to try.

    Its verbs take people as `who`: a mask over the living, an array of their rows, or True for all.

    Attributes:
        run: The number of this run, from 1.
        people: Their attributes, as in `sim.people.status`.
        params: The parameters in force, as in `sim.params.inf_prob`.
        shared: The values that modules keep for the whole run, as in `sim.shared.doses`.
    """

    def __init__(
        self,
        model: Specification,
        schedule: Schedule,
        seed: int,
        run: int,
        audit: Audit,
        history: SharedHistory | None = None,
        network_run: int | None = None,  # whose luck the partnerships have, if not this run's
    ):
        self.state = state = State(model, seed, run, audit)
        self.schedule = schedule = model.drawn(schedule, seed, run)
        self.lookup = Lookup(state, schedule[0])
        self.run, self.people, self.params = run, state.population.people, Parameters(self.lookup)
        self.shared, self._demography = state.shared, Demography(state)
        self._modules = [(each, state.luck_of(each.name)) for each in model.modules]
        self._measures = [(each, state.luck_of(each.name)) for each in model.measures]
        rates = [params.get("arrival_rate") for params in schedule.values()]
        self._arrivals_vary = any(isinstance(rate, By | SinceInfection) for rate in rates)
        self._demography.begin(self)
        state.at_step_start = people = state.population.columns
        state.ties = model.network.start_ties(people, seed, network_run or run, history)
        state.ties.end_step()
        state.follow_ties()
        for name, value in (item for params in schedule.values() for item in params.items()):
            check_levels(name, value, people, bool(model.network.layers))
        for statistic in model.monitored:
            statistic.check(people)
        state.ties.memory = model.look_back(schedule)
        self._finish_step()

    def step(self) -> None:
        """Take one step: call the modules in their order, then count.

        Example:
            >>> import epilab as el
            >>> sim = el.gallery.syphilis().start(seed=1)
            >>> sim.step()
            >>> sim.time
            1
        """
        state = self.state
        state.time += 1
        state.recorder.next_step()
        if state.time in self.schedule:
            self.lookup.change(self.schedule[state.time])
            self.params = Parameters(self.lookup)
        state.at_step_start = people = state.population.columns
        if self._arrivals_vary:
            state.at_step_start = {name: column.copy() for name, column in people.items()}
        if not state.model.network.dynamic:
            state.ties.time = state.time
        self._call(self._modules)
        self._finish_step()

    def _call(self, modules: list[tuple[Module, Luck]]) -> None:
        state = self.state
        outside, selection = state.luck, state.selection
        for module, luck in modules:
            state.luck, luck.draws, selection.stale = luck, 0, ()
            try:
                module.function(self)
            except Exception as error:
                raise state.failure(module.name, error) from error
        state.luck = outside

    def _finish_step(self) -> None:
        state = self.state
        if state.ties.time != state.time:  # no module changed the partnerships, but they age
            state.ties.time = state.time
            if state.audit.at_once and not state.audit.partnerships_changed:
                state.audit.doubt(FROZEN)
        if self._measures:
            state.recorder.author = counting.MEASURE
            self._call(self._measures)
            state.recorder.author = counting.MODULE
        state.recorder.take_stock(state.ties)

    @property
    def time(self) -> int:
        """The present step; 0 is the start."""
        return self.state.time

    @time.setter
    def time(self, step: int) -> None:
        self.state.time = step

    @property
    def recorded(self) -> dict[str, Any]:
        """What has been recorded in this step, by column."""
        return self.state.recorder.values

    @property
    def degree(self) -> np.ndarray:
        """Each person's number of partnerships, in all layers."""
        return self.state.ties.degree.astype(np.int64)

    def degree_in(self, layer: str) -> np.ndarray:
        """Count each person's partners in one layer.

        Args:
            layer: Its name.

        Returns:
            A number for each person.

        Example:
            >>> import epilab as el
            >>> network = el.fit_layers(3, {"home": el.observed_network([(0, 1)])})
            >>> el.Model(network, [], infected=0).start().degree_in("home")
            array([1, 1, 0])
        """
        return self.state.ties.only(layer).degree.astype(np.int64)

    @property
    def rng(self) -> np.random.Generator:
        """This module's own NumPy generator, for what `draw` cannot do."""
        return self.state.luck.rng

    def draw(self, who: Any, p: Any, per: str | None = None) -> Any:
        """Choose each of `who` with the probability `p`.

        Args:
            who: People, or pairs from `discordant_pairs` or `partnerships`.
            p: One number. Or an array: one for each person with a mask, or for each row or pair.
                Or a dictionary, with one for each value that `who` have of an attribute.
            per: With a dictionary, the name of that attribute. With rows and an array, whether
                `p` has a value for each "row" or each "person".

        Returns:
            Those chosen, in the form of `who`: a mask, rows or pairs.

        Example:
            >>> import epilab as el
            >>> sim = el.gallery.syphilis(infected=10).start(seed=1)
            >>> print(sim.draw(sim.people.status == "I", 1.0).sum())
            10
            >>> print(sim.draw(True, {"S": 1, "I": 0}, per="status").sum())
            990
        """
        state = self.state
        population, is_one = state.population, type(p) is float and 0.0 <= p <= 1.0
        if state.selection.is_mask(who):  # short cuts for the usual cases
            if per is None and (is_one or are_chances(p, len(who))):
                return state.luck.choose(who, p, population.luck_ids, state.time)
            if type(p) is dict and (chosen := draws.by_label(state, who, p, per)) is not None:
                return chosen
        elif per is None and type(who) is Pairs:
            is_for_pairs = is_one or (are_chances(p, who.count) and p.shape != population.shape)
            if is_for_pairs:
                return draws.among_pairs(state, who, p)
        return draws.among_any(state, self.lookup, who, p, per)

    def infect(self, who: Any, by: Any = None) -> np.ndarray:
        """Infect those of `who` who are susceptible, log it, and count them as `new_infections`.

        Args:
            who: Pairs, or people. Among several infectors of one person, one is drawn.
            by: With people, the row of each one's infector. Without it, they are infected from
                outside.

        Returns:
            The mask of those newly infected.

        Example:
            >>> import epilab as el
            >>> sim = el.gallery.syphilis(infected=0).start(seed=1)
            >>> print(sim.infect([4, 7]).sum())
            2
        """
        state = self.state
        if type(who) is Pairs:
            check_fresh(who, state.population)
            if by is not None and not np.array_equal(by, who.infected):
                raise InputError("Pairs name their own infectors. Leave out by.")
            return state.infect(who.table, who.count)
        if isinstance(who, Partnerships):
            raise InputError("sim.infect needs pairs from sim.discordant_pairs(), or people.")
        if by is not None and state.ties.layers:
            state.audit.doubt(
                "sim.infect(who, by=...) does not say through which layer, so these infections "
                "count in none. Give it the pairs, as in sim.infect(pairs[mask])."
            )
        rows = state.selection.rows(who)
        infectors = np.array([NOBODY]) if by is None else state.selection.rows(by, repeats=True)
        if len(infectors) not in (1, len(rows)):
            raise InputError(f"by has {len(infectors)} infectors for {len(rows)} people.")
        return state.infect(as_pairs(rows, np.resize(infectors, len(rows))), len(rows))

    def infectors(self, who: Any) -> np.ndarray:
        """Find who was credited with some of this step's infections, as for passing on a strain.

        Args:
            who: People who were infected in this step, as `sim.infect(pairs)` returns them.

        Returns:
            The row of each one's infector, so that `strain[who] = strain[sim.infectors(who)]`.

        Example:
            >>> import epilab as el
            >>> chain = el.observed_network([(0, 1), (1, 2)])
            >>> sim = el.Model(chain, [], status=["S", "I", "S"]).start()
            >>> sim.infectors(sim.infect(sim.discordant_pairs()))
            array([1, 1])
        """
        return self.state.infections.infectors(self.state.selection.rows(who), self.time)

    def recover(self, who: Any, to: str = "S") -> np.ndarray:
        """Cure those of `who` who are infected or exposed, and count them as `recoveries`.

        Args:
            who: People. The uninfected among them stay as they are.
            to: Their new status: "S", "R", or another that a module declares.

        Returns:
            The mask of those cured.

        Example:
            >>> import epilab as el
            >>> print(el.gallery.syphilis(infected=10).start(seed=1).recover(True).sum())
            10
        """
        state = self.state
        code = SUSCEPTIBLE if to == "S" else code_of(self.people.status, to)
        if code == INFECTED or (code == EXPOSED and state.model.is_latent):
            raise InputError(f"People recover to 'S' or 'R', not to {to!r}.")
        cured, count = state.infections.cure(state.selection.mask(who), code)
        state.recorder.add_mask("recoveries", cured, count, counting.RECOVER)
        return cured

    def depart(self, who: Any) -> None:
        """Remove people with their partnerships, and count them as `departures`.

        Args:
            who: People. Once they have left, masks and rows from before are stale.

        Example:
            >>> import epilab as el
            >>> sim = el.gallery.syphilis().start(seed=1)
            >>> sim.depart([4, 7])
            >>> len(sim.people)
            998
        """
        leaving = self.state.selection.mask(who)
        self._demography.depart(leaving)
        if leaving.any():
            self.state.selection.outdate()

    def arrive(self, count: int, **attributes: Any) -> np.ndarray:
        """Add people with no partners, and count them as `arrivals`.

        Args:
            count: How many.
            **attributes: One value for all, or one each. The rest follow their rules for arrivals.

        Returns:
            The mask of the newcomers.

        Example:
            >>> import epilab as el
            >>> sim = el.gallery.syphilis().start(seed=1)
            >>> newcomers = sim.arrive(2, status="I")
            >>> sim.people.status[newcomers].tolist()
            ['I', 'I']
        """
        if np.ndim(count):
            raise InputError("sim.arrive takes a number of people. To count a mask, use .sum().")
        count = whole_number("The number of arrivals", count)
        return self._demography.arrive(self, count, attributes)

    def update_partnerships(self) -> None:
        """Form and end partnerships for this step, from the attributes that people have now.

        Example:
            >>> import epilab as el
            >>> @el.module
            ... def every_other_step(sim):
            ...     if sim.time % 2:
            ...         sim.update_partnerships()
        """
        state = self.state
        if state.model.network.dynamic and state.ties.time == state.time:
            raise InputError("Partnerships change once in a step, and already have in this one.")
        state.ties.update(state.time, state.population.columns)
        if state.ties.layers:
            state.follow_ties()
        state.audit.partnerships_changed = True
        state.departed_by_update = state.population.departed

    def partnerships(self, layer: str | None = None) -> Partnerships:
        """Find the present partnerships.

        Args:
            layer: The one to look in. By default all.

        Returns:
            Partnerships, with the partners' rows `a` and `b`, and their `age` and `layer`.

        Example:
            >>> import epilab as el
            >>> chain = el.observed_network([(0, 1), (1, 2)])
            >>> el.Model(chain, [], infected=0).start().partnerships()
            Partnerships(a=[0 1], b=[1 2])
        """
        return self._in_layer(present(self.state.ties, self.state.moment), layer)

    def end_partnerships(self, partnerships: Partnerships) -> None:
        """End some partnerships now. They are remembered like any that ends.

        Args:
            partnerships: Some of those from `partnerships` or `discordant_pairs`.

        Example:
            >>> import epilab as el
            >>> chain = el.observed_network([(0, 1), (1, 2)])
            >>> sim = el.Model(chain, [], status=["S", "I", "I"]).start()
            >>> sim.end_partnerships(sim.discordant_pairs())
            >>> sim.degree
            array([0, 1, 1])
        """
        if not isinstance(partnerships, Partnerships):
            raise InputError(
                "sim.end_partnerships needs partnerships, not people or a mask. Take some from "
                "ties = sim.partnerships(), as in ties[ties.age > 50] or ties[who[ties.a]]."
            )
        check_fresh(partnerships, self.state.population)
        a, b, _, layer = partnerships.table[:, : partnerships.count]
        self.state.ties.end(a, b, layer)
        self.state.follow_ties()

    def discordant_pairs(self, layer: str | None = None) -> Pairs:
        """Find the present partnerships between an infected and a susceptible person.

        Args:
            layer: The one to look in. By default all.

        Returns:
            Pairs, with the partners' rows `infected` and `susceptible`, `age` and `layer`.

        Example:
            >>> import epilab as el
            >>> chain = el.observed_network([(0, 1), (1, 2)])
            >>> el.Model(chain, [], status=["S", "I", "I"]).start().discordant_pairs()
            Pairs(infected=[1], susceptible=[0])
        """
        state = self.state
        has_lost_ties = state.population.departed != state.departed_by_update
        if has_lost_ties and state.model.network.counts_leavers and state.is_in_module:
            state.audit.doubt(
                "People leave between the change of partnerships and this look at them, so there "
                "are fewer than the targets say. List partnerships after departures and before "
                "infection, or departures after infection."
            )
        pairs = discordant(state.ties, self.people.status.codes, state.moment)
        state.latest_pairs = pairs if layer is None else self._in_layer(pairs, layer)
        return state.latest_pairs

    def partners(self, who: Any, lookback: int = 0, layer: str | None = None) -> np.ndarray:
        """Find the partners of some people.

        Args:
            who: People.
            lookback: Include ties that were present at most so many steps ago. The module must
                declare that much `history`.
            layer: The one to look in. By default all.

        Returns:
            The mask of those tied to any of `who`.

        Example:
            >>> import epilab as el
            >>> chain = el.observed_network([(0, 1), (1, 2)])
            >>> el.Model(chain, [], infected=0).start().partners([1])
            array([ True, False,  True])
        """
        return self.last_contact(who, lookback, layer) <= lookback

    def last_contact(self, who: Any, lookback: int = 0, layer: str | None = None) -> np.ndarray:
        """Find how long ago each person last had a tie to any of `who`.

        Args:
            who: People.
            lookback: How many steps back to look. The module must declare that much `history`.
            layer: The one to look in. By default all.

        Returns:
            The steps for each person: 0 for a present partner, and infinite for no such tie.

        Example:
            >>> import epilab as el
            >>> chain = el.observed_network([(0, 1), (1, 2)])
            >>> el.Model(chain, [], infected=0).start().last_contact([0])
            array([inf,  0., inf])
        """
        state = self.state
        if type(lookback) is not int or lookback < 0:
            lookback = whole_number("lookback", lookback)
        if lookback > state.ties.memory:
            raise InputError(
                f"The look-back is {lookback} steps, but past partners are kept for "
                f"{state.ties.memory}. Declare it with @el.module(history={lookback}), or give "
                "history the name of the parameter that holds it."
            )
        return state.ties.only(layer).last_contact(state.selection.mask(who), state.time, lookback)

    def record(self, columns: Mapping[str, Any] | None = None, /, **values: Any) -> None:
        """Add to this step's results. Twice in a step adds up, and a step with nothing holds 0.

        Args:
            columns: A dictionary like `values`, for names that the module works out.
            **values: By column, a number or a mask. A mask is counted, by group too if the model
                has `split_by`.

        Example:
            >>> import epilab as el
            >>> sim = el.gallery.syphilis(infected=10).start(seed=1)
            >>> sim.record(cases=sim.people.status == "I")
            >>> sim.recorded["cases"]
            10
        """
        recorder = self.state.recorder
        if columns is not None:
            if type(columns) is not dict and not isinstance(columns, Mapping):
                raise InputError("Name each column, as in sim.record(cases=mask), or give a dict.")
            recorder.add(columns, recorder.author)
        recorder.add(values, recorder.author)

    def graph(self, layer: str | None = None) -> "nx.Graph":
        """Copy the present network.

        Args:
            layer: The one to copy. By default all, as a MultiGraph if there are layers.

        Returns:
            A NetworkX graph with ids as nodes, and everyone's attributes.

        Example:
            >>> import epilab as el
            >>> len(el.gallery.syphilis().start(seed=1).graph())
            1000
        """
        return self.state.ties.only(layer).graph(self.state.population.columns)

    def __repr__(self) -> str:
        infected = np.count_nonzero(self.people.status == "I")
        return f"Run {self.run} at step {self.time}: {infected:,} of {len(self.people):,} infected"

    def _in_layer(self, pairs: Any, layer: str | None) -> Any:
        self.state.model.network.check_layer(layer)
        return pairs if layer is None else pairs[pairs.layer == layer]
