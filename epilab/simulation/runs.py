"""Many runs, in batches: in turn or shared between processes, with a report of progress."""

import itertools
import math
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from tqdm import tqdm

from epilab import chance
from epilab.errors import MAX_RUNS, MAX_STEPS, InputError, check_rows, whole_number
from epilab.simulation import parallel
from epilab.simulation.audit import Audit
from epilab.simulation.parameters import contents
from epilab.simulation.records import LABELS, STOCKS
from epilab.simulation.results import Results
from epilab.simulation.scenarios import Scenario
from epilab.simulation.sim import Simulation
from epilab.simulation.summarized import Summarized, Windows, condense, width_of, windows_for

if TYPE_CHECKING:
    from epilab.simulation.model import Model

Progress = bool | int | None
Batch = list[tuple[Scenario, int]]  # each with the number of its run
_PATIENCE = 3  # seconds of work before a bar appears unasked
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
    """What all the runs share. Called with a batch, it runs it, and calls `tick` in each step."""

    model: "Model"
    steps: int
    seed: int
    every: int  # steps between printed lines, or 0
    windows: Windows  # to summarize, or none to keep every step

    def __call__(self, batch: Batch, tick: Callable[[], Any]) -> Outcome:
        return _join([self._run(scenario, run, tick) for scenario, run in batch])

    def _run(self, scenario: Scenario, run: int, tick: Callable[[], Any]) -> Outcome:
        audit = Audit()
        sim = Simulation(self.model, scenario.schedule, self.seed, run, audit)
        recorded: dict[str, list[Any]] = defaultdict(lambda: [0] * (self.steps + 1))
        for time in range(self.steps + 1):
            if time:
                sim.step()
                tick()
            for name, value in sim._recorder.values.items():
                recorded[name][time] = value
            if self.windows:
                sim._log.clear()
            if self.every and time and time % self.every == 0:
                _print_counts(sim, scenario.label)
        for name, (value, before) in sim._lent.items():
            if contents(value) != before:
                audit.doubt(
                    f"A module changed the parameter {name!r}, and the change carries over into "
                    "later runs. Keep what changes in an attribute, or work on a copy."
                )
        del sim.params  # it points back to `sim`, which would then outlive its run
        columns = {name: np.array(values, ndmin=2) for name, values in recorded.items()}
        audit.departures, audit.person_steps = sim._departed, sum(recorded["population"][:-1])
        if self.windows:
            return Outcome(1, condense(columns, self.windows), [], audit)
        log = np.concatenate([np.empty((0, 4), np.int32), *sim._log])
        return Outcome(1, columns, [log], audit)


def simulate(
    model: "Model",
    scenarios: list[Scenario],
    steps: int,
    runs: int,
    seed: int | None,
    jobs: int,
    progress: Progress,
    summarize: bool | int,
) -> Results:
    """Do the work of `run`, `compare` and `sweep`."""
    steps = whole_number("steps", steps, 1, MAX_STEPS)
    runs = whole_number("runs", runs, 1, MAX_RUNS)
    windows, total = windows_for(summarize, steps), len(scenarios) * runs
    _check_size(total, steps, windows)
    if jobs != -1:
        jobs = whole_number("jobs (or -1 for all cores)", jobs, 1, 1024)
    every = 0 if progress is None or isinstance(progress, bool) else progress
    every, seed = whole_number("progress", every), chance.choose_seed(seed)
    work = Work(model, steps, seed, every, windows)
    with tqdm(
        total=total * steps,
        unit=" steps",
        unit_scale=True,
        leave=False,
        delay=0 if progress is True else _PATIENCE,
        disable=not (progress is True or (progress is None and _someone_is_watching())),
    ) as bar:
        outcomes = parallel.share(
            work,
            lambda workers: _batches(work, scenarios, runs, workers),
            jobs if total > 1 else 1,
            bar.update,
        )
    _, columns, logs, audit = _join(outcomes)
    _conclude(audit, model, scenarios, steps)
    columns = _arranged(model, columns)
    for name in scenarios[0].label:
        if name in columns or name in LABELS[1:]:
            raise InputError(f"{name} is both a parameter and a recorded column. Rename one.")
    if windows:
        return Summarized(scenarios, runs, steps, seed, dict(model.params), columns, windows)
    return Results(scenarios, runs, steps, seed, dict(model.params), columns, logs, model)


def _conclude(audit: Audit, model: "Model", scenarios: list[Scenario], steps: int) -> None:
    modules, params = model.modules + model.measures, model.params
    lookbacks = {each.history for each in modules if isinstance(each.history, str)}
    audit.params_read |= lookbacks
    in_force = [given for s in scenarios for at, given in s.schedule.items() if at <= steps]
    varied = {name for name in params if len({id(given[name]) for given in in_force}) > 1}
    for scenario in scenarios:
        for (_, before), (at, after) in itertools.pairwise(scenario.schedule.items()):
            changed = {name for name in params if after[name] is not before[name]}
            unread = (changed & audit.params_read) - audit.params_read_after_a_change - lookbacks
            if at > steps:
                audit.doubt(f"The runs end at step {steps}, before the changes at step {at}.")
            for name in sorted(unread) if at <= steps else ():
                audit.doubt(f"No module read {name!r} after step {at}, so its change did nothing.")
    declared = {name for each in modules for name in each.declared}
    if doubt := model.network._doubt_departures(audit.departures, audit.person_steps):
        audit.doubt(doubt)
    audit.conclude(model.network.dynamic, params, declared, varied)


def _check_size(runs: int, steps: int, windows: Windows) -> None:
    if windows:
        check_rows(runs * width_of(windows), "Ask for fewer runs or scenarios.")
    else:
        advice = "Ask for fewer runs, steps or scenarios, or keep less with summarize=True."
        check_rows(runs * (steps + 1), advice)


def _batches(work: Work, scenarios: list[Scenario], runs: int, workers: int) -> Iterator[Batch]:
    """Large at first, to save messages, then ever smaller, so that the workers finish together."""
    tasks = ((scenario, run) for scenario in scenarios for run in range(1, runs + 1))
    left = len(scenarios) * runs
    most = min(_BATCH_RUNS, _BATCH_PERSON_STEPS / (work.model.network.size * work.steps))
    while left:
        size = math.ceil(min(most, left / (3 * workers)))
        yield list(itertools.islice(tasks, size))
        left -= size


def _join(parts: list[Outcome]) -> Outcome:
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


def _arranged(model: "Model", columns: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The standing counts first, and without `recovered` where nobody ever is."""
    names = list(dict.fromkeys([*STOCKS[:-1], "new_infections", "edges", *columns]))
    if not (model._immunity or columns["recovered"].any()):
        unused = ("recovered", *(f"recovered_{attribute}_" for attribute in model.split_by))
        names = [name for name in names if name != unused[0] and not name.startswith(unused[1:])]
    return {name: columns[name] for name in names}


def _print_counts(sim: Simulation, label: dict[str, Any]) -> None:
    where = "".join(f"{name} {value}, " for name, value in label.items())
    counts = [f"{name} {sim.recorded[name]:,}" for name in STOCKS if name != "prevalence"]
    print(f"{where}run {sim.run}, step {sim.time}: {', '.join(counts)}", flush=True)


def _someone_is_watching() -> bool:
    """Not when a notebook is run by a grader or a test: a bar would end up in its outputs."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return getattr(getattr(shell, "kernel", None), "_allow_stdin", True)
