"""Where tasks run: here, in threads, in processes, or on a Dask cluster."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from typing import Any

from ...errors import InputError, notify
from .packed_job import PackedJob, Work, pack

_ATTEMPTS = 4
_GRACE_SECONDS = 2.0


@dataclass
class Workers:
    """Runs `function(job, item)`."""

    call: Callable[[Work, Any], Any]
    threads: ThreadPoolExecutor | None
    count: int  # of tasks that may be under way at once

    def map(
        self,
        function: Work,
        items: Iterable[Any],
        meanwhile: Callable[[], None] = lambda: None,
        time_left: Callable[[], float] = lambda: math.inf,
    ) -> list[Any]:
        """The results in the order of `items`. The first failure is raised as soon as it comes.

        This thread calls `meanwhile` while the workers are busy. Once no time is left, the result
        is None for work that has not begun, or that does not end soon.
        """

        def call(item: Any) -> Any:
            return self.call(function, item) if time_left() > 0 else None

        if self.threads is None:
            meanwhile()
            return [call(item) for item in items]
        futures = [self.threads.submit(call, item) for item in items]
        try:
            meanwhile()
            pending = set(futures)
            while pending and time_left() > -_GRACE_SECONDS:
                # With a timeout also because on Windows Ctrl-C cannot end a plain wait.
                done, pending = wait(pending, timeout=0.2, return_when=FIRST_EXCEPTION)
                for future in filter(done.__contains__, futures):
                    future.result()
            return [future.result() if future.done() else None for future in futures]
        finally:
            for future in futures:
                future.cancel()


@contextmanager
def open_workers(
    job: Any, *, workers: int | None, scheduler: Any, python_code: bool, tasks: int
) -> Iterator[Workers]:
    """Workers that each hold `job`, for up to so many `tasks` at a time.

    `workers` is None for one per core. With a `scheduler` (an address, cluster or Client) it
    caps the tasks that are on the cluster at once. `python_code` says that the tasks hold the
    interpreter lock, so that threads would take turns.
    """
    from loky import cpu_count  # respects affinity and container limits

    count = min(tasks, workers or (cpu_count() if scheduler is None else tasks))

    def call(function: Work, item: Any) -> Any:
        return function(job, item)

    runner: Callable[[Work, Any], Any] = call
    with ExitStack() as stack:
        if scheduler is not None:
            runner = stack.enter_context(_cluster(scheduler, job)).call
        elif python_code and count > 1:
            try:
                runner = stack.enter_context(closing(_Processes(pack(job), count))).call
            except InputError as error:
                notify(f"{error} Running on one core instead.")
                count = 1
        threads = None
        if count > 1 or scheduler is not None:
            # For processes and Dask, each thread only minds one task that runs elsewhere.
            threads = ThreadPoolExecutor(count, thread_name_prefix="gerrychain-nonrev")
            stack.callback(threads.shutdown, wait=False, cancel_futures=True)
        yield Workers(runner, threads, count)


def _cluster(scheduler: Any, job: Any) -> Any:
    try:
        import distributed  # noqa: F401
    except ImportError as error:
        raise InputError(
            "A scheduler needs Dask. Install it with: pip install 'gerrychain-nonrev[dask]'"
        ) from error
    from .dask_cluster import open_cluster

    return open_cluster(scheduler, pack(job))


class _Processes:
    """Local processes that are replaced if one dies. Unlike spawn, loky never reruns __main__."""

    def __init__(self, packed: bytes, count: int) -> None:
        self._packed = packed
        self._count = count
        self._lock = threading.Lock()
        self._pool: Any = None
        self._closed = False

    def call(self, function: Work, item: Any) -> Any:
        from loky import BrokenProcessPool, ProcessPoolExecutor

        for _ in range(_ATTEMPTS):
            try:
                with self._lock:
                    if self._closed:
                        raise CancelledError
                    pool = self._pool = self._pool or ProcessPoolExecutor(
                        self._count,
                        initializer=_start_process,
                        initargs=(os.getpid(), self._packed),
                    )
                    future = pool.submit(_call_in_process, function, item)
                return future.result()
            except BrokenProcessPool as error:
                cause = error
                with self._lock:
                    if self._pool is pool:
                        self._pool = None
                        pool.shutdown(kill_workers=True)
        raise InputError(
            f"Worker processes died {_ATTEMPTS} times on one task. They may be out of "
            "memory, or the score may be crashing them. Try fewer workers; with one, the work "
            "runs in this process."
        ) from cause

    def close(self) -> None:
        with self._lock:
            self._closed = True
            pool, self._pool = self._pool, None
        if pool is not None:
            pool.shutdown(kill_workers=True)


_packed_job: PackedJob  # set in worker processes only


def _start_process(parent: int, packed: bytes) -> None:
    global _packed_job
    _packed_job = PackedJob(packed)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to answer
    if os.name == "posix":
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    """A parent that is killed outright cannot stop its workers, so they watch for that."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def _call_in_process(function: Work, item: Any) -> Any:
    return function(_packed_job.job(), item)
