"""Where batches of runs go: this process, joblib's processes, or a Dask cluster.

joblib and Dask are imported only when they are used, to keep start-up quick.
"""

import sys
import warnings
from concurrent.futures import BrokenExecutor
from contextlib import closing

from epilab.experiments.batches import Advance, Batches, Outcome, Work
from epilab.experiments.packing import pack, run_packed


def share(work: Work, batches: Batches, jobs: int, advance: Advance) -> list[Outcome]:
    """Run the batches, and return their outcomes in order."""
    # Nobody can have chosen a back end unless joblib has been imported.
    joblib = sys.modules.get("joblib")
    backend = joblib.parallel.get_active_backend()[0] if joblib else None
    if type(getattr(backend, "client", None)).__module__.startswith("distributed."):
        from epilab.experiments import cluster

        return cluster.share(work, batches, backend, advance)
    if jobs == 1:
        return [work(batch, advance) for batch in batches(1)]
    try:
        return _among_processes(work, batches, jobs, advance)
    except BrokenExecutor as error:
        raise ChildProcessError(
            "A worker process was killed, perhaps for want of memory. Try fewer jobs."
        ) from error


def _among_processes(work: Work, batches: Batches, jobs: int, advance: Advance) -> list[Outcome]:
    import joblib

    packed, workers = pack(work), joblib.effective_n_jobs(jobs)
    calls = (joblib.delayed(run_packed)(packed, pack(batch)) for batch in batches(workers))
    options = {"n_jobs": jobs, "batch_size": 1, "max_nbytes": None}
    if not joblib.parallel.get_active_backend()[0].supports_return_generator:
        return joblib.Parallel(**options)(calls)  # "multiprocessing" answers only at the end
    pool = joblib.Parallel(return_as="generator", **options)
    outcomes = []
    # Closing is what stops the workers if Ctrl-C comes while this loop has the turn.
    with warnings.catch_warnings(), closing(pool(calls)) as finished:
        warnings.filterwarnings("ignore", ".*adjusting the input task iterator")
        for outcome in finished:
            advance(outcome.runs * work.steps)
            outcomes.append(outcome)
    return outcomes
