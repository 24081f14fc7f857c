"""A batch of runs: what one process does at a time, and what it sends back."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from epilab.results.condensed import condense
from epilab.results.raw import Scenario, Windows
from epilab.simulation.audit import Audit
from epilab.simulation.counting import STOCKS
from epilab.simulation.sim import Simulation
from epilab.simulation.specification import Specification

Batch = list[tuple[Scenario, int]]  # each with the number of its run
Batches = Callable[[int], Iterator[Batch]]  # given the number of workers
Advance = Callable[..., Any]  # told how many more steps are done; by default one
_BATCH_RUNS = 200
_BATCH_PERSON_STEPS = 10_000_000  # about a second's work, which is all that a lost worker costs


class Outcome(NamedTuple):
    """What is kept of some runs. Each column has a row for each run."""

    runs: int
    columns: dict[str, np.ndarray]
    logs: list[np.ndarray]
    audit: Audit


@dataclass(frozen=True)
class Work:
    """What all the runs share."""

    model: Specification
    steps: int
    seed: int
    every: int  # steps between printed lines, or 0
    windows: Windows  # to summarize, or none to keep every step

    def __call__(self, batch: Batch, tick: Advance) -> Outcome:
        """Run a batch, and call `tick` in each step."""
        return join([self._run(scenario, run, tick) for scenario, run in batch])

    def _run(self, scenario: Scenario, run: int, tick: Advance) -> Outcome:
        audit = Audit()
        sim = Simulation(self.model, scenario.schedule, self.seed, run, audit)
        recorded: dict[str, list[Any]] = defaultdict(lambda: [0] * (self.steps + 1))
        for time in range(self.steps + 1):
            if time:
                sim.step()
                tick()
            for name, value in sim.recorded.items():
                recorded[name][time] = value
            if self.windows:
                sim.state.infections.forget()
            if self.every and time and time % self.every == 0:
                _print_counts(sim, scenario.label)
        sim.lookup.check_unchanged()
        columns = {name: np.array(values, ndmin=2) for name, values in recorded.items()}
        audit.departures = sim.state.population.departed
        audit.person_steps = sum(recorded["population"][:-1])
        if self.windows:
            return Outcome(1, condense(columns, self.windows), [], audit)
        return Outcome(1, columns, [sim.state.infections.log()], audit)


def batches_of(work: Work, scenarios: list[Scenario], runs: int, workers: int) -> Iterator[Batch]:
    """Large at first, to save messages, then ever smaller, so that the workers finish together."""
    tasks = ((scenario, run) for scenario in scenarios for run in range(1, runs + 1))
    left = len(scenarios) * runs
    most = min(_BATCH_RUNS, _BATCH_PERSON_STEPS / (work.model.network.size * work.steps))
    while left:
        size = math.ceil(min(most, left / (3 * workers)))
        yield list(itertools.islice(tasks, size))
        left -= size


def join(parts: list[Outcome]) -> Outcome:
    """One after another, emptying the parts to save memory. What a run never recorded is 0."""
    width = parts[0].columns["infected"].shape[1]
    columns = {}
    for name in dict.fromkeys(name for part in parts for name in part.columns):
        blocks = [
            part.columns.pop(name) if name in part.columns else np.zeros((part.runs, width), int)
            for part in parts
        ]
        columns[name] = np.concatenate(blocks)
    logs = [log for part in parts for log in part.logs]
    audit = Audit()
    for part in parts:
        audit.include(part.audit)
    return Outcome(sum(part.runs for part in parts), columns, logs, audit)


def _print_counts(sim: Simulation, label: dict[str, Any]) -> None:
    where = "".join(f"{name} {value}, " for name, value in label.items())
    counts = [f"{name} {sim.recorded[name]:,}" for name in STOCKS if name != "prevalence"]
    print(f"{where}run {sim.run}, step {sim.time}: {', '.join(counts)}", flush=True)
