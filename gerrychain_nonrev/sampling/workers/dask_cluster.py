"""Tasks on a Dask cluster. Everything travels over its connections, not by disk."""

import asyncio
import threading
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from distributed import Client, KilledWorker, Security, WorkerPlugin, get_worker
from distributed.comm import connect

from ...errors import InputError, listed, notify
from ...software import OURS, this_software
from .packed_job import PackedJob, Work

CONNECT_SECONDS = 10.0
PATIENCE_SECONDS = 60.0  # with no worker
_ANSWER_SECONDS = 120.0  # a busy scheduler can be silent for a long time
_CHECK_SECONDS = 1.0


class _Job(WorkerPlugin):
    """The scheduler hands a plugin to each worker once, also to those that join or restart."""

    def __init__(self, packed: bytes) -> None:
        self.packed = packed
        self.version = this_software()[OURS]

    def setup(self, worker: Any) -> None:
        self.packed_job = PackedJob(self.packed)


def _call_on_worker(name: str, function: Work, item: Any) -> Any:
    worker = get_worker()
    plugin: Any = worker.plugins[name]
    if (version := this_software()[OURS]) != plugin.version:
        raise InputError(
            f"The Dask worker at {worker.address} has gerrychain-nonrev {version}, and this "
            f"machine has {plugin.version}. Install the same version everywhere."
        )
    return function(plugin.packed_job.job(), item)


class Cluster:
    def __init__(self, client: Client, address: str) -> None:
        self.name = f"gerrychain-nonrev-{uuid.uuid4().hex}"
        self.closed = threading.Event()
        self._client = client
        self._address = address
        self._lock = threading.Lock()
        self._checked = self._staffed = time.monotonic()

    def call(self, function: Work, item: Any) -> Any:
        if self.closed.is_set():
            raise CancelledError
        if self._client.status != "running":
            raise self._lost()
        future = self._client.submit(_call_on_worker, self.name, function, item, pure=False)
        try:
            done = threading.Event()
            future.add_done_callback(lambda _: done.set())
            while not done.wait(0.2):
                self._check_health()
            return future.result()
        except KilledWorker as error:
            raise InputError(
                "Several Dask workers died on the same task. They may be out of memory, "
                "or the score may be crashing them; their logs will say."
            ) from error
        except CancelledError as error:
            raise self._lost() from error
        finally:
            future.release()

    def _lost(self) -> InputError:
        return InputError(
            f"Lost the Dask scheduler at {self._address}. A stored run can be resumed from its "
            "last checkpoint, with or without a scheduler."
        )

    def _check_health(self) -> None:
        """Dask would wait for ever for a worker."""
        with self._lock:
            if self.closed.is_set():
                raise CancelledError
            if self._client.status != "running":
                raise self._lost()
            if time.monotonic() - self._checked >= _CHECK_SECONDS:
                try:
                    staffed = self._client.nthreads(callback_timeout=_ANSWER_SECONDS)
                except (OSError, RuntimeError, AttributeError) as error:
                    raise self._lost() from error
                self._checked = time.monotonic()
                if staffed:
                    self._staffed = self._checked
            if self._checked - self._staffed > PATIENCE_SECONDS:
                raise InputError(
                    f"The Dask scheduler at {self._address} has had no workers for "
                    f"{PATIENCE_SECONDS:g} s. Start some with `dask worker {self._address}`."
                )


@contextmanager
def open_cluster(scheduler: Any, packed: bytes) -> Iterator[Cluster]:
    """Put the job on the cluster, and take it off afterwards. A user's Client stays open."""
    with ExitStack() as stack:
        if isinstance(scheduler, Client):
            client = scheduler
        else:
            client = _connect(scheduler)
            stack.callback(_quietly, client.close, timeout=CONNECT_SECONDS)
        if client.status != "running" or client.asynchronous or client.scheduler is None:
            raise InputError("The Dask Client must be open, and not asynchronous.")
        cluster = Cluster(client, client.scheduler.address)
        stack.callback(_withdraw, client, cluster.name)
        stack.callback(cluster.closed.set)
        try:
            _note_other_versions(client.run(this_software))
            client.register_plugin(_Job(packed), name=cluster.name)
        except Exception as error:
            raise InputError(
                f"The Dask cluster could not take the job ({error}). Its scheduler and every "
                "worker need the same gerrychain-nonrev as this machine."
            ) from error
        yield cluster


def _connect(scheduler: Any) -> Client:
    address = getattr(scheduler, "scheduler_address", scheduler)
    if not isinstance(address, str) or not address.strip():
        raise InputError(
            f"scheduler must be an address such as tcp://127.0.0.1:8786, or a Dask Client, not "
            f"{scheduler!r}."
        )
    try:
        if isinstance(scheduler, str):
            with ThreadPoolExecutor(1) as thread:  # a notebook's own event loop is in use
                thread.submit(asyncio.run, _greet(address)).result()
        return Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # whatever else listens there may answer with anything
        raise InputError(
            f"Cannot reach a Dask scheduler at {address} ({str(error) or 'no answer'}). Check the "
            "address that `dask scheduler` printed, and that it is still running."
        ) from error


async def _greet(address: str) -> None:
    """A Client waits for ever on a port that accepts its call and then says nothing."""
    options = Security().get_connection_args("client")
    link = await asyncio.wait_for(connect(address, **options), CONNECT_SECONDS)
    await link.close()


def _withdraw(client: Client, name: str) -> None:
    if client.status == "running" and client.scheduler is not None:
        unregister = client.scheduler.unregister_worker_plugin
        _quietly(client.sync, unregister, name=name, callback_timeout=CONNECT_SECONDS)


def _quietly(tidy: Any, *arguments: Any, **options: Any) -> None:
    """Tidying up after a cluster that has gone must not hide the error that says so."""
    with suppress(Exception):
        tidy(*arguments, **options)


def _note_other_versions(by_worker: dict[str, dict[str, str]]) -> None:
    here = this_software().items()
    other = {pair for found in by_worker.values() for pair in found.items() - here}
    if other:
        notify(
            "Some Dask workers have other software than this machine: "
            f"{listed(' '.join(pair) for pair in sorted(other))}. The distribution is the same, "
            "but this seed may give other plans elsewhere."
        )
