"""Runs kernels on threads, while the calling thread reports progress and watches for cancellation."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from copy import copy
from dataclasses import dataclass
from itertools import islice
from threading import Event, Thread
from typing import Self, TypeVar

import numpy as np

from ..arrays import Array
from ..errors import Cancelled, InputError
from ..progress import Cancel, CancelCheck

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_POLL_SECONDS = 0.005
_BYTES_UNDER_WAY = 2 << 30


def available_cores() -> int:
    """The number of processor cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class CancelByCheck:
    """The `Cancel` for the workers of a caller that has only a `CancelCheck`."""

    check: CancelCheck

    def is_set(self) -> bool:
        """Whether the check raises Cancelled."""
        try:
            self.check()
        except Cancelled:
            return True
        return False


class Workers:
    """A thread pool for one calculation. numba's own can abort the process when two threads enter it."""

    def __init__(self, threads: int | None = None, cancel: Cancel | None = None) -> None:
        if threads is not None and threads < 1:
            raise InputError(f"threads = {threads} must be at least 1")
        self.threads = min(threads or available_cores(), 64)
        # The kernels read this flag themselves, so they need not come back for the GIL to learn of a cancellation.
        self.stop = np.zeros(1, np.uint8)
        self._cancel = cancel
        self._pool = ThreadPoolExecutor(self.threads, thread_name_prefix="beamsplit-kernel")
        self._ended, self._watcher = Event(), Thread(target=self._watch, name="beamsplit-cancel", daemon=True)

    def __enter__(self) -> Self:
        if self._cancel is not None:
            self._watcher.start()
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        self._ended.set()
        if self._watcher.is_alive():
            self._watcher.join()
        was_cut_short, self.stop[0] = bool(self.stop[0]), 1
        self._pool.shutdown(cancel_futures=True)
        if was_cut_short and failure is None:
            raise Cancelled

    def _watch(self) -> None:
        """Set the stop flag on cancellation. The calling thread cannot do so while it runs a kernel itself."""
        while not self._ended.wait(_POLL_SECONDS):
            if self._cancel is not None and self._cancel.is_set():
                self.stop[0] = 1
                return

    def check(self) -> None:
        """Raise Cancelled if the caller has asked the work to stop."""
        if self._cancel is not None and self._cancel.is_set():
            raise Cancelled

    def on_calling_thread(self) -> Self:
        """The same for a job of a few milliseconds, which would spend as long again on passing between threads."""
        alone = copy(self)
        alone.threads = 1
        return alone

    def in_order(
        self,
        work: Callable[[Task], Outcome],
        tasks: Iterable[Task],
        waiting: Callable[[], None] | None = None,
        bytes_each: int = 1,
    ) -> Iterator[Outcome]:
        """Outcomes in the order of the tasks, so that a sum over them does not depend on the thread count.

        Few tasks run ahead, which bounds the memory that finished ones hold; fewer still if each needs much.
        """
        self.check()
        remaining, ahead = iter(tasks), min(2 * self.threads, max(_BYTES_UNDER_WAY // bytes_each, 2))
        running: deque[Future[Outcome]] = deque()
        while True:
            running.extend(self._pool.submit(work, task) for task in islice(remaining, ahead - len(running)))
            if not running:
                return
            while not wait([running[0]], _POLL_SECONDS).done:
                self.check()
                if waiting:
                    waiting()
            self.check()
            yield running.popleft().result()

    def beside(self, work: Callable[[], Outcome]) -> Callable[[], Outcome]:
        """Begin some work while the caller goes on. What is returned waits for its outcome."""
        future = self._pool.submit(work)

        def outcome() -> Outcome:
            while not wait([future], _POLL_SECONDS).done:
                self.check()
            self.check()
            return future.result()

        return outcome

    def over_slices(self, work: Callable[[slice], None], count: int) -> None:
        """Do `work` on pieces of range(count) that do not depend on each other."""
        if self.threads == 1:
            self.check()
            work(slice(0, count))
            self.check()
            return
        cuts = np.linspace(0, count, min(count, 2 * self.threads) + 1).astype(int).tolist()
        deque(self.in_order(work, map(slice, cuts[:-1], cuts[1:])), maxlen=0)


def in_parts(work: Callable[[slice], Array], count: int, together: int, check_cancel: CancelCheck) -> Array:
    """Joins what `work` gives for each part of range(count)."""
    parts = []
    for first in range(0, max(count, 1), together):
        check_cancel()
        parts.append(work(slice(first, first + together)))
    return np.concatenate(parts)
