"""One run in progress: the `sim` that every module receives, and the step loop."""

import re
import traceback
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from epilab import chance
from epilab.errors import InputError, ModuleError, number, unknown, whole_number
from epilab.simulation import contacts, population, records
from epilab.simulation.audit import FROZEN, Audit
from epilab.simulation.contacts import NOBODY, OUT_OF_DATE, Pairs
from epilab.simulation.indexing import STALE, callers_arrays, in_position
from epilab.simulation.module import Module
from epilab.simulation.parameters import By, Parameters, SinceInfection
from epilab.simulation.people import BUILT_IN, INFECTED, People, for_fractions

if TYPE_CHECKING:
    import networkx as nx

    from epilab.simulation.model import Model
    from epilab.simulation.scenarios import Schedule


_MASK = np.dtype(bool)


class Simulation:
    """The state of one run. `who` below is a mask over the living, or an array of their rows.

    Attributes:
        time: The present step; 0 is the start.
        people: Their attributes, as in `sim.people.status`.
        params: The parameters in force, as in `sim.params.inf_prob`.
    """

    def __init__(self, model: "Model", schedule: "Schedule", seed: int, run: int, audit: Audit):
        self.time, self.run = 0, run
        self.params = Parameters(self, schedule[0], audit)
        self._model, self._schedule, self._seed, self._audit = model, schedule, seed, audit
        self._generators: dict[int, np.random.Generator] = {}
        self._log: list[np.ndarray] = []
        self._modules = [(each, self._key_of(each.name)) for each in model.modules]
        self._measures = [(each, self._key_of(each.name)) for each in model.measures]
        self._key, self._draws = self._key_of("between steps"), 0
        self._recording = records.MODULE
        self._rows_drawn_by_person: set[int] = set()  # the keys of the modules that have done so
        self._departed = self._departed_by_update = 0
        self._ids = np.empty(0, np.int64)  # see contacts._id; Numba is slow to take people.id
        self._stale: list[np.ndarray] = []  # a module's arrays from before it removed people
        self._pairs: list[Pairs] = []  # the latest that were handed out
        self._lent: dict[str, tuple[Any, bytes | None]] = {}  # parameters that could be changed
        self.people = People(population.first_columns(model))
        self._recorder = records.Recorder(self.people, model.split_by, audit)
        self._founders = population.found(self)
        self._at_step_start = self.people._columns
        self._next_id = len(self.people)
        self._ties = model.network._start(self.people._columns, seed, run)
        self._ties.end_step()
        self._ties.memory = model._look_back(schedule)
        self._finish_step()

    def step(self) -> None:
        """Take one step: call the modules in their order, then count."""
        self.time += 1
        self._recorder.next_step()
        if self.time in self._schedule:
            self.params = Parameters(self, self._schedule[self.time], self._audit)
        self._at_step_start = people = self.people._columns
        if type(self.params._given.get("arrival_rate")) in (By, SinceInfection):
            self._at_step_start = {name: column.copy() for name, column in people.items()}
        if not self._model.network.dynamic:
            self._ties.time = self.time
        self._call(self._modules)
        if self._ties.time != self.time:  # no module changed the partnerships, but they age
            self._ties.time = self.time
            if self._audit.at_once and not self._audit.partnerships_changed:
                self._audit.doubt(FROZEN)
        self._finish_step()

    @property
    def recorded(self) -> dict[str, Any]:
        """What has been recorded in this step, by column."""
        return self._recorder.values

    @property
    def degree(self) -> np.ndarray:
        """Each person's number of partners."""
        return self._ties.degree.astype(np.int64)

    @property
    def rng(self) -> np.random.Generator:
        """This module's own NumPy generator, for what `draw` cannot do."""
        if self._key not in self._generators:
            self._generators[self._key] = np.random.default_rng(self._key)
        return self._generators[self._key]

    def draw(self, who: Any, p: Any, per: str | None = None) -> Any:
        """Choose each of `who` with probability `p`: one number, or one for each of `who`.

        `who` may also be pairs, or True for everyone. The answer has the same form as `who`.
        With rows, `per` says whether `p` has a value for each "row" or for each "person".
        """
        if type(p) is pd.Series:
            p = in_position(p, self._audit.doubt)
        if per and per not in ("row", "person"):
            raise unknown("per", per, ["row", "person"])
        if isinstance(who, Pairs):
            is_full = type(p) is not float and np.size(p) == len(self.people.id)
            if per == "person" or (is_full and self._is_by_person(p)):
                raise InputError(
                    "sim.draw needs a probability for each pair, but these are for each person. "
                    "Use sim.params.for_pairs(name, pairs), or index them by one of the partners."
                )
            return self._draw_pairs(who, _chances(p, len(who.infected), "pair"))
        who, ids = self._who(who), self.people.id
        if who.dtype.kind == "b":
            return self._draw_by_id(who, _chances(p, len(who), "person"), self._ids)
        if np.ndim(p) and (per or self._per(who, p)) == "person":
            p = _chances(p, len(ids), "person")[who]
        # A row has its person's luck, as in a mask. One that is listed again gets another chance.
        order, again = np.argsort(who, kind="stable"), np.empty(len(who), np.int64)
        again[order] = np.arange(len(who)) - np.searchsorted(who[order], who[order])
        tickets = ids[who] + (again << 32)
        return who[self._draw_by_id(np.ones(len(who), bool), _chances(p, len(who), "row"), tickets)]

    def infect(self, who: Any, by: Any = None) -> np.ndarray:
        """Infect those of `who` who are susceptible, log it, and return their mask.

        Give pairs, or people with the row of each one's infector in `by`. Without an infector the
        infection comes from outside. Among several infectors of one person, one is drawn.
        """
        if isinstance(who, Pairs):
            self._check_fresh(who)
            rows, infectors = who.susceptible, who.infected
            if by is not None and not np.array_equal(by, infectors):
                raise InputError("Pairs name their own infectors. Leave out by.")
        else:
            rows = self._rows(who)
            infectors = np.array([NOBODY]) if by is None else self._rows(by, repeats=True)
            if len(infectors) not in (1, len(rows)):
                raise InputError(f"by has {len(infectors)} infectors for {len(rows)} people.")
            infectors = np.resize(infectors, len(rows))
        newly, count = self._infect(rows, infectors)
        self._recorder.add_infections(newly, count)
        return newly

    def recover(self, who: Any, to: str = "S") -> np.ndarray:
        """Cure those of `who` who are infected, count them as `recoveries`, return their mask."""
        status = self.people.status
        code = status._code(to)
        if code == INFECTED:
            raise InputError("People recover to 'S' or 'R', not to 'I'.")
        cured = np.empty(len(status.codes), _MASK)
        count = contacts.recover(self._mask(who), status.codes, code, cured)
        self._recorder.add_mask("recoveries", cured, count, records.RECOVER)
        return cured

    def depart(self, who: Any) -> None:
        """Remove people, with their partnerships. Masks and rows from before are then stale."""
        leaving = self._mask(who)
        population.depart(self, leaving)
        if leaving.any():
            self._stale += callers_arrays()

    def arrive(self, count: int, **attributes: Any) -> np.ndarray:
        """Add people with no partners, and return their mask. Other attributes follow rules."""
        if np.ndim(count):
            raise InputError("sim.arrive takes a number of people. To count a mask, use .sum().")
        return population.arrive(self, whole_number("The number of arrivals", count), attributes)

    def update_partnerships(self) -> None:
        """Form and end partnerships for this step, from the attributes that people have now."""
        if self._model.network.dynamic and self._ties.time == self.time:
            raise InputError("Partnerships change once in a step, and already have in this one.")
        self._ties.update(self.time, self.people._columns)
        self._audit.partnerships_changed, self._departed_by_update = True, self._departed

    def discordant_pairs(self) -> Pairs:
        """The present partnerships between an infected and a susceptible person."""
        ties = self._ties
        if self._departed != self._departed_by_update and self._model.network._counts_leavers:
            self._audit.doubt(
                "People leave between the change of partnerships and this look at them, so there "
                "are fewer than the targets say. List partnerships after departures and before "
                "infection, or departures after infection."
            )
        pairs = np.empty((2, ties.count), np.int64)
        found = contacts.discordant(ties.table, ties.count, self.people.status.codes, pairs)
        self._pairs[:] = [Pairs(pairs[0, :found], pairs[1, :found], self._departed)]
        return self._pairs[0]

    def partners(self, who: Any, lookback: int = 0) -> np.ndarray:
        """The mask of those tied to any of `who` now, or at most `lookback` steps ago."""
        return self.last_contact(who, lookback) <= lookback

    def last_contact(self, who: Any, lookback: int = 0) -> np.ndarray:
        """For each person, the steps since their last tie to any of `who`.

        It is 0 for a present partner, and infinite for anyone with no tie within `lookback` steps.
        """
        if type(lookback) is not int or lookback < 0:
            lookback = whole_number("lookback", lookback)
        if lookback > self._ties.memory:
            raise InputError(
                f"The look-back is {lookback} steps, but past partners are kept for "
                f"{self._ties.memory}. Declare it with @el.module(history={lookback}), or give "
                "history the name of the parameter that holds it."
            )
        return self._ties.last_contact(self._mask(who), self.time, lookback)

    def record(self, **values: Any) -> None:
        """Add numbers to this step's results. A mask is counted, by group too if the model splits.

        Recording one name twice in a step adds up. In a step where it is not recorded, it is 0.
        """
        self._recorder.add(values, self._recording)

    def graph(self) -> "nx.Graph":
        """The present network as a NetworkX graph, with everyone's attributes."""
        return self._ties.graph(self.people._columns)

    def __repr__(self) -> str:
        infected = np.count_nonzero(self.people.status == "I")
        return f"Run {self.run} at step {self.time}: {infected:,} of {len(self.people):,} infected"

    def _draw_by_id(self, mask: np.ndarray, p: Any, ids: np.ndarray) -> np.ndarray:
        self._draws += 1
        chosen = np.empty(len(mask), _MASK)
        if type(p) is np.ndarray:
            contacts.draw_each(mask, p, chosen, ids, self._key, self.time, self._draws)
        else:
            contacts.draw_alike(mask, float(p), chosen, ids, self._key, self.time, self._draws)
        return chosen

    def _draw_pairs(self, pairs: Pairs, p: Any) -> Pairs:
        self._check_fresh(pairs)
        self._draws += 1
        kept = np.empty((2, len(pairs.infected)), np.int64)
        found = contacts.draw_pairs(
            pairs.infected, pairs.susceptible, np.array(p, ndmin=1), kept, self._ids,
            self._key, self.time, self._draws,
        )  # fmt: skip
        return Pairs(kept[0, :found], kept[1, :found], self._departed)

    def _per(self, rows: np.ndarray, p: Any) -> str:
        """Are these chances for each row or for each person, when the module has not said?"""
        if self._is_by_person(p):
            return "person"
        if len(p) != len(self.people):
            return "row"
        unclear = (
            "sim.draw got rows, and as many probabilities as there are people. Say whose they "
            "are, with per='person' or per='row'."
        )
        if len(p) != len(rows):
            self._rows_drawn_by_person.add(self._key)
            self._audit.doubt(f"{unclear} They were taken to be for each person.")
            return "person"
        if not np.array_equal(np.asarray(p)[rows], p):
            if self._key in self._rows_drawn_by_person:
                raise InputError(unclear)
            self._audit.doubt(f"{unclear} They were taken to be for each row.")
        return "row"

    def _is_by_person(self, p: Any) -> bool:
        """Is it an attribute, or a parameter as `sim.params` gave it?"""
        return id(p) in map(id, (*self.people._columns.values(), *self.params._by_person.values()))

    def _check_fresh(self, pairs: Pairs) -> None:
        if pairs.departed != self._departed:
            raise InputError(OUT_OF_DATE)

    def _infect(self, rows: np.ndarray, infectors: np.ndarray) -> tuple[np.ndarray, int]:
        people = self.people
        newly, log = np.zeros(len(people.id), _MASK), np.empty((len(rows), 4), np.int32)
        found = contacts.infect(
            rows, infectors, people.id, people.status.codes, people.infected_at, people.infections,
            newly, log, self._key, self.time,
        )  # fmt: skip
        if found:
            self._log.append(log[:found].copy())
        return newly, found

    def _finish_step(self) -> None:
        if self._measures:
            self._recording = records.MEASURE
            self._call(self._measures)
            self._recording = records.MODULE
        monitored = {}
        for statistic in self._model._monitored:
            [monitored[statistic.name]] = self._ties.count_all([statistic], self.people._columns)
        self._recorder.take_stock(self._ties.count, monitored)

    def _call(self, modules: list[tuple[Module, int]]) -> None:
        outside = self._key, self._draws
        for module, self._key in modules:  # noqa: B020
            self._draws, self._stale = 0, []
            try:
                module.function(self)
            except Exception as error:
                problem = _describe(error, self.people)
                raise ModuleError(module.name, self.run, self.time, problem) from error
        self._key, self._draws = outside

    def _as(self, name: str, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a function that makes an attribute, with random numbers of its own."""
        outside = self._key, self._draws
        self._key, self._draws = self._key_of(f"attribute {name}"), 0
        try:
            return function(self, *arguments)
        except Exception as error:
            where = f"the rule for {name}"
            raise ModuleError(where, self.run, self.time, _describe(error, self.people)) from error
        finally:
            self._key, self._draws = outside

    def _key_of(self, name: str) -> int:
        return chance.key(self._seed, self.run, "module", name)

    def _who(self, who: Any, repeats: bool = False) -> np.ndarray:
        """Check that `who` is a mask over the living, or some of their rows."""
        size = len(self.people.id)
        is_stale = self._stale and any(who is each for each in self._stale)
        if is_stale and (who.dtype.kind != "b" or len(who) == size):  # other masks are refused
            self._audit.doubt(STALE)
        if type(who) is np.ndarray and who.dtype is _MASK and who.shape == (size,):
            return who
        if who is True or who is False:
            return np.full(size, who)
        who = in_position(who, self._audit.doubt)
        if who.dtype.kind == "b":
            if who.shape != (size,):
                raise InputError(
                    f"This mask has {who.size} values for {size} people. Make it from whole "
                    "attributes, and after any arrivals and departures."
                )
            return who
        if who.ndim > 1 or (who.size and who.dtype.kind not in "iu"):
            raise InputError(
                "Choose people with a mask, such as status == 'I', or with their rows."
            )
        if who.size and not 0 <= who.min() <= who.max() < size:
            raise InputError(
                f"Rows run from 0 to {size - 1}. Ids are for records, and are not rows. "
                "To make a mask from numbers, compare them, as in risk == 0."
            )
        if not repeats:
            contacts.refuse_zeros_and_ones(who, size)
        return who.astype(np.int64).ravel()

    def _mask(self, who: Any) -> np.ndarray:
        who = self._who(who)
        return who if who.dtype.kind == "b" else np.bincount(who, minlength=len(self.people)) > 0

    def _rows(self, who: Any, repeats: bool = False) -> np.ndarray:
        who = self._who(who, repeats)
        return who.nonzero()[0] if who.dtype.kind == "b" else who


def _chances(p: Any, size: int, unit: str) -> Any:
    """One probability as a float, or an array with one for each person, row or pair."""
    if type(p) in (float, int) and 0 <= p <= 1:
        return float(p)
    chances = np.asarray(p, dtype=float)
    if chances.ndim == 0:
        return number("The probability in sim.draw", chances.item(), 0, 1)
    if chances.shape != (size,):
        raise InputError(
            f"sim.draw got {chances.size} probabilities, but needs one, or one for each {unit} "
            f"({size})."
        )
    return chances


def _describe(error: Exception, people: People) -> str:
    if isinstance(error, InputError):
        return str(error)
    if "read-only" in str(error):
        return (
            "This array cannot be changed. It is either id, or a copy from before people arrived "
            "or left: read it from sim.people again."
        )
    if re.search("only integer scalar arrays|unhashable type: 'numpy", str(error)):
        return (
            f"{error}. To look up a value for each person, use el.by(...), or a list that is "
            "declared as a table: @el.module(params={'name': 'table'})."
        )
    if "Cannot cast ufunc" in str(error):  # as from `age += 1 / 52`
        kinds = {name: getattr(getattr(people[name], "dtype", None), "kind", "") for name in people}
        whole = [
            name for name, kind in kinds.items() if kind in ("b", "i") and name not in BUILT_IN
        ]
        line = traceback.extract_tb(error.__traceback__)[-1].line or ""
        changed = re.findall(r"\w+", line.partition("=")[0].partition("[")[0] or line)
        suspects = [name for name in whole if name in changed] or whole
        advice = [f"If it is {name}: {for_fractions(name)}" for name in suspects]
        return " ".join(["This array holds only whole numbers, or True and False.", *advice])
    return f"{type(error).__name__}: {error}"
