"""Real processes for the tests. Each is ended on the way out, and none listens beyond 127.0.0.1."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
import traceback
from contextlib import ExitStack, contextmanager, suppress
from types import SimpleNamespace

import pytest

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork, signals and resource limits")


def wait_until(condition, seconds=300):
    """The limit only turns a hang into a failure."""
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "gave up waiting"
        time.sleep(0.02)


def alive(pid):
    import psutil

    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@contextmanager
def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@contextmanager
def dask_cluster(folder):
    """`dask scheduler`, with a Client and a way to add `dask worker`s. Each has its own folder."""
    from distributed import Client

    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        started = []

        def dask(*arguments):
            home = folder / f"dask-{len(started)}"
            home.mkdir()
            environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(home)}
            command = python("-m", "dask", *arguments, *local, cwd=home, env=environment)
            started.append(stack.enter_context(command))
            return started[-1]

        note = folder / "scheduler.json"
        scheduler = dask("scheduler", "--port", "0", "--scheduler-file", note)
        wait_until(lambda: note.exists() and note.read_text().endswith("}"))
        address = json.loads(note.read_text())["address"]
        yield SimpleNamespace(
            address=address,
            scheduler=scheduler,
            client=stack.enter_context(Client(address, set_as_default=False, timeout=10)),
            add_worker=lambda: dask("worker", address, "--nthreads", "1", "--no-nanny"),
        )


_LOCKS = type(threading.Lock()), type(threading.RLock())
_DISK_OPERATIONS = {"write", "close", "fsync", "replace", "unlink", "mkdir", "open", "__exit__"}


def killed_at(moment, work):
    """Fork, run `work`, and `kill -9` it at its nth operation on a file. False if it ends first."""
    if (child := os.fork()) == 0:
        operations = iter(range(moment))

        def count_down(frame, event, function):
            if event == "c_call" and function.__name__ in _DISK_OPERATIONS:
                is_lock = isinstance(function.__self__, _LOCKS)
                if not is_lock and next(operations, None) is None:
                    os.kill(os.getpid(), signal.SIGKILL)

        try:
            sys.setprofile(count_down)
            work()
            os._exit(0)
        finally:
            traceback.print_exc()
            os._exit(1)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, -signal.SIGKILL)
    return status != 0


@contextmanager
def disk_with_room_for(size):
    """Make every write fail that would take a file past `size` bytes."""
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
