"""Many runs, in batches: in turn or shared between processes, with a report of progress."""

import itertools
import sys
from functools import partial

import numpy as np
from tqdm import tqdm

from epilab import chance
from epilab.errors import MAX_RUNS, MAX_STEPS, InputError, check_rows, whole_number
from epilab.experiments import processes
from epilab.experiments.batches import Work, batches_of, join
from epilab.results.condensed import width_of, windows_for
from epilab.results.raw import Raw, Scenario, Windows
from epilab.results.results import Results
from epilab.simulation.audit import Audit
from epilab.simulation.counting import LABELS, STOCKS
from epilab.simulation.specification import Specification

Progress = bool | int | None
_PATIENCE = 3  # seconds of work before a bar appears unasked


def simulate(
    model: Specification,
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
        batches = partial(batches_of, work, scenarios, runs)
        outcomes = processes.share(work, batches, jobs if total > 1 else 1, bar.update)
    _, columns, logs, audit = join(outcomes)
    _conclude(audit, model, scenarios, steps)
    columns = _arranged(model, columns)
    for name in scenarios[0].label:
        if name in columns or name in LABELS[1:]:
            raise InputError(f"{name} is both a parameter and a recorded column. Rename one.")
    raw = Raw(scenarios, runs, steps, seed, dict(model.params), columns, logs, windows)
    return Results(raw, None if windows else model)


def _conclude(audit: Audit, model: Specification, scenarios: list[Scenario], steps: int) -> None:
    modules, params = model.every_module, model.params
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
    if doubt := model.network.doubt_departures(audit.departures, audit.person_steps):
        audit.doubt(doubt)
    audit.conclude(model.network.dynamic, params, declared, varied)


def _check_size(runs: int, steps: int, windows: Windows) -> None:
    if windows:
        check_rows(runs * width_of(windows), "Ask for fewer runs or scenarios.")
    else:
        advice = "Ask for fewer runs, steps or scenarios, or keep less with summarize=True."
        check_rows(runs * (steps + 1), advice)


def _arranged(model: Specification, columns: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The standing counts first, and without `recovered` where nobody ever is."""
    names = list(dict.fromkeys([*STOCKS[:-1], "new_infections", "edges", *columns]))
    has_immunity = any("R" in each.statuses for each in model.every_module)
    if not (has_immunity or columns["recovered"].any()):
        unused = ("recovered", *(f"recovered_{attribute}_" for attribute in model.split_by))
        names = [name for name in names if name != unused[0] and not name.startswith(unused[1:])]
    return {name: columns[name] for name in names}


def _someone_is_watching() -> bool:
    """Not when a notebook is run by a grader or a test: a bar would end up in its outputs."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    kernel = getattr(shell, "kernel", None)
    request = kernel.get_parent() if kernel and hasattr(kernel, "get_parent") else {}
    return request.get("content", {}).get("allow_stdin", True)
