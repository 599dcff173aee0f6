"""Where cases run: on this machine's cores, or on a Dask cluster."""

import os
import queue
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from cosim.errors import InputError
from cosim.studies.cases import Request, relocated
from cosim.studies.outcome import Outcome
from cosim.studies.worker import Worker
from fmus.cache import cached_folder

_MOST_WORKERS = 1024
_on_a_cluster = threading.local()


class Pool(NamedTuple):
    """`submit` takes a request, and `width` says how many it can be busy with just now."""

    submit: Callable[[Request], Future[Outcome]]
    width: Callable[[], int]


@contextmanager
def local_pool(workers: int | None, timeout: float) -> Iterator[Pool]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    count = (cores or 1) if workers is None else workers
    if not 1 <= count <= _MOST_WORKERS:
        raise InputError(f"workers: {count} will not do; give 1 to {_MOST_WORKERS}")
    everyone = [Worker() for _ in range(count)]
    idle: queue.LifoQueue[Worker] = queue.LifoQueue()
    for worker in everyone:
        idle.put(worker)

    def run(request: Request) -> Outcome:
        worker = idle.get()
        try:
            return worker.run(request, timeout)
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(count)
    try:
        yield Pool(lambda request: threads.submit(run, request), lambda: count)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in everyone:
            worker.close()


@contextmanager
def cluster_pool(address: str, files: Mapping[str, str], timeout: float) -> Iterator[Pool]:
    """The files travel as a task, which the scheduler can repeat if their worker dies."""
    from distributed import Client

    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{address}: no Dask scheduler answers ({error!s:.100}); start one with dask scheduler"
        ) from None
    with client:
        contents = {name: (checksum, Path(name).read_bytes()) for name, checksum in files.items()}
        shared = client.submit(dict, contents)
        executor = client.get_executor(pure=False)
        yield Pool(
            lambda request: executor.submit(_run_remotely, request, shared, timeout),
            lambda: max(sum(client.nthreads().values()), 1),
        )


def _run_remotely(
    request: Request, files: Mapping[str, tuple[str, bytes]], timeout: float
) -> Outcome:
    def stored(name: str, checksum: str, content: bytes) -> str:
        file = "copy" + Path(name).suffix
        folder = cached_folder(
            "studies", checksum + file, lambda new: (new / file).write_bytes(content)
        )
        return str(folder / file)

    places = {name: stored(name, *each) for name, each in files.items()}
    worker = vars(_on_a_cluster).setdefault("worker", Worker())
    outcome = worker.run(Request(**relocated(vars(request), places)), timeout)
    warnings, failure = outcome.warnings, outcome.failure
    for name, place in places.items():
        warnings, failure = warnings.replace(place, name), failure.replace(place, name)
    return replace(outcome, warnings=warnings, failure=failure)
