"""A batch of runs: what one process does at a time, and what it sends back."""

import itertools
import math
import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from epilab.network.sampling.shared_history import SharedHistory
from epilab.results.raw import Scenario
from epilab.simulation.audit import Audit
from epilab.simulation.counting import STOCKS
from epilab.simulation.parameters import leaves
from epilab.simulation.sim import Simulation
from epilab.simulation.specification import Specification

Table = dict[str, np.ndarray]
Batch = list[tuple[Scenario, int]]  # each with the number of its run
Batches = Callable[[int], Iterator[Batch]]  # given the number of workers
Advance = Callable[..., Any]  # told how many more steps are done; by default one
DRAWN = "drawn "  # marks a parameter's column, until it is known that the name is free
_STRETCH = 1000  # steps whose records are gathered at a time
_BATCH_RUNS = 200
_BATCH_PERSON_STEPS = 10_000_000  # about a second's work, which is all that a lost worker costs


class Outcome(NamedTuple):
    """What is kept of some runs. Each column has a row for each run."""

    runs: int
    columns: dict[str, np.ndarray]
    logs: list[np.ndarray]
    audit: Audit
    turnover: list[tuple[int, int]]  # of each run: its departures, and its person-steps


@dataclass(frozen=True)
class Work:
    """What all the runs share."""

    model: Specification
    steps: int
    seed: int
    every: int  # steps between printed lines, or 0
    reduce: Callable[[Table], Table] | None = None  # to keep less than every step, and no log
    layers: tuple[str, ...] = ()  # of all scenarios
    uncertain: tuple[str, ...] = ()  # the parameters that some scenario draws
    per_network: int = 1  # so many runs in a row have the same luck in partnerships

    def __call__(self, batch: Batch, tick: Advance) -> Outcome:
        """Run a batch, and call `tick` in each step."""
        outcomes = []
        for _, tasks in itertools.groupby(batch, key=lambda task: self._network_run(task[1])):
            *others, last = tasks
            history = SharedHistory()
            outcomes += [self._run(*task, history, tick) for task in others]
            history.room = 0  # nobody comes after
            outcomes.append(self._run(*last, history if others else None, tick))
        return join(outcomes)

    def _network_run(self, run: int) -> int:
        return math.ceil(run / self.per_network)

    def _run(
        self, scenario: Scenario, run: int, history: SharedHistory | None, tick: Advance
    ) -> Outcome:
        model, audit = scenario.applied_to(self.model), Audit()
        sharing = history, self._network_run(run)
        sim = Simulation(model, scenario.schedule, self.seed, run, audit, *sharing)
        stretches, state = [_columns([sim.recorded])], sim.state
        for first in range(1, self.steps + 1, _STRETCH):
            steps = []
            for time in range(first, min(first + _STRETCH, self.steps + 1)):
                sim.step()
                tick()
                steps.append(state.recorder.values)
                if self.reduce:
                    state.infections.forget()
                if self.every and time % self.every == 0:
                    _print_counts(sim, scenario.label)
            stretches.append(_columns(steps))
        sim.lookup.check_unchanged()
        names = dict.fromkeys(name for stretch in stretches for name in stretch)
        columns = {
            name: np.concatenate(
                [each[name] if name in each else 0 * each["edges"] for each in stretches]
            )[None]
            for name in names
        }
        columns |= {DRAWN + name: _draws(sim, name, self.steps) for name in self.uncertain}
        turnover = [(sim.state.population.departed, int(columns["population"][0, :-1].sum()))]
        if self.reduce:
            return Outcome(1, self.reduce(columns), [], audit, turnover)
        log = sim.state.infections.log()[:, : 4 + bool(self.layers)].copy()
        if self.layers:  # scenarios may have different ones
            places = [*map(self.layers.index, model.network.layers), -1]
            log[:, -1] = np.take(places, log[:, -1])
        return Outcome(1, columns, [log], audit, turnover)


def batches_of(work: Work, tasks: Batch, together: int, workers: int) -> Iterator[Batch]:
    """Large at first, to save messages, then ever smaller, so that the workers finish together.

    Each so many tasks have the same network, and stay `together` to share it if they can.
    """
    most = min(_BATCH_RUNS, _BATCH_PERSON_STEPS / (work.model.network.size * work.steps))
    parts = max(math.ceil(together / _BATCH_RUNS), math.ceil(workers * together / len(tasks)))
    unit, done = math.ceil(together / parts), 0
    while done < len(tasks):
        size = unit * math.ceil(min(most, (len(tasks) - done) / (3 * workers)) / unit)
        yield tasks[done : done + size]
        done += size


def join(parts: Sequence[Outcome]) -> Outcome:
    """One after another, emptying the parts to save memory. What a run never recorded is 0."""
    widths = {name: values.shape[1] for part in parts for name, values in part.columns.items()}
    columns = {}
    for name, width in widths.items():
        blocks = [
            part.columns.pop(name) if name in part.columns else np.zeros((part.runs, width), int)
            for part in parts
        ]
        columns[name] = np.concatenate(blocks)
    logs = [log for part in parts for log in part.logs]
    audit = Audit()
    for part in parts:
        audit.include(part.audit)
    turnover = [each for part in parts for each in part.turnover]
    return Outcome(len(turnover), columns, logs, audit, turnover)


def _columns(steps: list[dict[str, Any]]) -> Table:
    """From what was recorded in each step to an array for each name."""
    names = dict.fromkeys(steps[0])
    if set(map(len, steps)) == {len(names)}:
        with suppress(KeyError):  # most models record the same names in every step
            by_name = zip(*map(itemgetter(*names), steps), strict=True)
            return dict(zip(names, map(_array, by_name), strict=True))
    names = dict.fromkeys(itertools.chain.from_iterable(steps))
    return {name: _array([step.get(name, 0) for step in steps]) for name in names}


def _array(numbers: Sequence[Any]) -> np.ndarray:
    """As `np.array`, in half the time: whole numbers if they all are, and otherwise floats."""
    try:
        return np.frombuffer(struct.pack(f"{len(numbers)}q", *numbers), np.int64)
    except struct.error:
        return np.frombuffer(struct.pack(f"{len(numbers)}d", *numbers))


def _draws(sim: Simulation, name: str, steps: int) -> np.ndarray:
    """An uncertain parameter's value in each step."""
    values = np.empty((1, steps + 1))
    for at, params in sim.schedule.items():
        value = dict(leaf for item in params.items() for leaf in leaves(*item)).get(name)
        values[0, at:] = value if isinstance(value, Real) else math.nan
    return values


def _print_counts(sim: Simulation, label: dict[str, Any]) -> None:
    where = "".join(f"{name} {value}, " for name, value in label.items())
    counts = [f"{name} {sim.recorded[name]:,}" for name in STOCKS if name != "prevalence"]
    print(f"{where}run {sim.run}, step {sim.time}: {', '.join(counts)}", flush=True)
