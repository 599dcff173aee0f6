"""A second thread for what can be done while the C loop, which needs no interpreter, steps."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self, TypeVar

T = TypeVar("T")


class BackgroundThread:
    """It does jobs in order, and all are done when its `with` block ends.

    If it is not needed, or OMP_NUM_THREADS is 1, each is done at once by the caller.
    """

    def __init__(self, *, is_needed: bool) -> None:
        is_allowed = os.environ.get("OMP_NUM_THREADS") != "1"
        self._thread = ThreadPoolExecutor(1) if is_needed and is_allowed else None
        self._started: deque[Future[Any]] = deque()

    def start(self, job: Callable[..., object], *arguments: object) -> None:
        if not self._thread:
            job(*arguments)
            return
        self._started.append(self._thread.submit(job, *arguments))
        if len(self._started) > 1:
            self._started.popleft().result()

    def ahead(self, job: Callable[..., T], calls: Iterable[tuple[Any, ...]]) -> Iterator[T]:
        """Each call's result, worked out while the one before is in use."""
        if not self._thread:
            yield from (job(*arguments) for arguments in calls)
            return
        coming: deque[Future[T]] = deque()
        for arguments in calls:
            coming.append(self._thread.submit(job, *arguments))
            if len(coming) > 1:
                yield coming.popleft().result()
        yield from (each.result() for each in coming)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._thread:
            self._thread.shutdown()
            for each in self._started:
                each.result()
