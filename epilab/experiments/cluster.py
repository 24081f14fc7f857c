"""Batches of runs on a Dask cluster. It needs the `dask` extra."""

import itertools
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from distributed import KilledWorker, as_completed, get_worker, rejoin, secede

from epilab.experiments.batches import Advance, Batches, Outcome, Work
from epilab.experiments.packing import Packed, pack, run_packed

_SPARE_BATCHES = 64  # wait at the scheduler, so that workers who join late find work


def share(work: Work, batches: Batches, backend: Any, advance: Advance) -> list[Outcome]:
    """Run the batches on all the cluster that `joblib.parallel_config(backend="dask")` chose."""
    client, name = backend.client, uuid.uuid4().hex
    # The model is sent once, as a task. Scattered data would be lost with the worker that holds
    # it, but the scheduler can repeat a task. Given a key, Dask does not hash it to make one.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        model = client.submit(tuple, pack(work), key=f"model-{name}")
    places: dict[str, int] = {}

    def send(place: int, batch: Any) -> Any:
        places[key := f"batch-{name}-{place}"] = place
        return client.submit(_run_batch, model, pack(batch), key=key, **backend.submit_kwargs)

    try:
        workers = _count_workers(client, backend.wait_for_workers_timeout)
        unsent, outcomes = itertools.starmap(send, enumerate(batches(workers))), {}
        first = itertools.islice(unsent, 2 * workers + _SPARE_BATCHES)
        sent = as_completed(first, loop=client.loop)  # it need not be Dask's default client
        with _off_duty():
            for done in sent:
                outcomes[places[done.key]] = outcome = done.result()
                advance(outcome.runs * work.steps)
                sent.update(list(itertools.islice(unsent, 1)))
        return [outcomes[place] for place in sorted(outcomes)]
    except KilledWorker as error:
        raise ChildProcessError(
            "The same runs were on several workers when they died, perhaps for want of memory. "
            "See the workers' logs."
        ) from error
    except CancelledError as error:
        raise ConnectionError(
            "The cluster dropped the work: its scheduler was stopped, restarted or cut off. "
            "Run again when it is back."
        ) from error
    finally:
        if client.status == "running":
            model.cancel()  # and with it every batch that is left, after an error or Ctrl-C


def _count_workers(client: Any, patience: float) -> int:
    try:
        if patience:
            client.wait_for_workers(1, timeout=patience)
    except TimeoutError as error:
        raise TimeoutError(
            f"The cluster has no workers after {patience} seconds. "
            f"Start some with: dask worker {client.scheduler.address}"
        ) from error
    return max(1, sum(client.nthreads().values()))


@contextmanager
def _off_duty() -> Iterator[None]:
    """If we are ourselves a task on a worker, free its thread while we wait for ours."""
    try:
        get_worker()
    except ValueError:
        yield
        return
    secede()
    try:
        yield
    finally:
        rejoin()


def _run_batch(work: Packed, batch: Packed) -> Outcome:
    return run_packed(work, batch, _stop_if_cancelled())


def _stop_if_cancelled() -> Callable[[], None]:
    """Dask cannot stop a task that has begun, so a batch looks for itself after each step."""
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]

    def look() -> None:
        if task.state == "cancelled":
            raise CancelledError

    return look
