import os
import signal
import socket
import subprocess
import sys
import textwrap
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from sampling.processes import alive, dask_cluster, posix, python, wait_until

from gerrychain_nonrev.errors import InputError, Notice
from gerrychain_nonrev.sampling.workers.team import open_workers


def opened(job=None, *, workers=None, scheduler=None, python_code=False, tasks=4):
    return open_workers(
        job, workers=workers, scheduler=scheduler, python_code=python_code, tasks=tasks
    )


def check_results_and_errors(**where):
    def refuse(job, item):
        raise InputError(f"no {item}")

    with opened({"rule": lambda x: x * x}, **where) as workers:
        assert workers.map(lambda job, x: job["rule"](x), range(9)) == [x * x for x in range(9)]
        assert workers.map(refuse, []) == []
        with pytest.raises(InputError, match="no 1"):
            workers.map(refuse, [1])
        assert workers.map(refuse, [1, 2], time_left=lambda: 0) == [None, None]
        return workers.map(lambda job, _: os.getpid(), [None])[0]


@pytest.mark.parametrize(("workers", "python_code"), [(1, True), (2, False), (2, True)])
def test_results_keep_their_order_and_errors_their_type(workers, python_code):
    pid = check_results_and_errors(workers=workers, python_code=python_code)
    assert (pid != os.getpid()) == (workers > 1 and python_code)


def test_threads_run_at_the_same_time():
    with opened(threading.Barrier(3), workers=3) as workers:
        assert sorted(workers.map(lambda barrier, _: barrier.wait(60), range(3))) == [0, 1, 2]


def test_a_score_that_cannot_travel_runs_here():
    with (
        pytest.warns(Notice, match="one core"),
        opened(threading.Lock(), workers=2, python_code=True) as workers,
    ):
        assert workers.map(lambda lock, _: os.getpid(), [0, 1]) == [os.getpid()] * 2


def dying_once():
    def work(marker, item):
        if item == 2 and not marker.exists():
            marker.touch()
            os._exit(1)
        return item

    return work


@pytest.mark.integration
def test_a_process_that_dies_is_replaced(tmp_path):
    with opened(tmp_path / "died", workers=2, python_code=True) as workers:
        assert workers.map(dying_once(), range(5)) == list(range(5))
    assert (tmp_path / "died").exists()


@pytest.mark.slow
def test_work_that_always_kills_its_process_is_given_up():
    with (
        opened(workers=2, python_code=True) as workers,
        pytest.raises(InputError, match="died 4 times"),
    ):
        workers.map(lambda job, item: os._exit(1), [0])


@posix
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
@pytest.mark.integration
def test_a_script_without_a_main_guard_leaves_no_workers_when_stopped(tmp_path, stop):
    (tmp_path / "script.py").write_text(
        textwrap.dedent("""
            import os, pathlib, signal, time
            from gerrychain_nonrev.sampling.workers.team import open_workers

            signal.signal(signal.SIGINT, signal.default_int_handler)
            print("started", flush=True)

            def work(job, item):
                pathlib.Path(f"{os.getpid()}.pid").touch()
                time.sleep(3600)

            try:
                with open_workers(0, workers=2, scheduler=None, python_code=True, tasks=2) as pool:
                    pool.map(work, range(4))
            except KeyboardInterrupt:
                print("stopped")
        """)
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with python("script.py", cwd=tmp_path, **pipes) as script:
        wait_until(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
        if stop == "SIGINT":
            os.killpg(script.pid, signal.SIGINT)  # as a terminal does
        else:
            script.kill()
        out, errors = script.communicate(timeout=120)
        wait_until(lambda: not any(alive(int(path.stem)) for path in tmp_path.glob("*.pid")))
    assert out.split() == ["started", "stopped"][: 2 if stop == "SIGINT" else 1]
    assert "Traceback" not in errors


def test_missing_dask_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"nonrev\[dask\]"), opened(scheduler="127.0.0.1:1"):
        pass


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    cluster = pytest.importorskip("gerrychain_nonrev.sampling.workers.dask_cluster")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match=f"Cannot reach.*{address}"), opened(scheduler=address):
            pass
    for nonsense in ("", 8786):
        with pytest.raises(InputError, match="must be an address"), opened(scheduler=nonsense):
            pass


@posix
@pytest.mark.integration
def test_a_dask_cluster_from_no_workers_to_no_scheduler(tmp_path, monkeypatch):
    module = pytest.importorskip("gerrychain_nonrev.sampling.workers.dask_cluster")
    with dask_cluster(tmp_path) as cluster:
        with monkeypatch.context() as patch:
            patch.setattr(module, "PATIENCE_SECONDS", 2)
            with (
                opened(scheduler=cluster.address) as workers,
                pytest.raises(InputError, match="no workers"),
            ):
                workers.map(lambda job, item: item, range(2))

        # Both workers join after the job was sent, and the first dies on it.
        with (
            opened(tmp_path / "died", scheduler=cluster.address) as workers,
            ThreadPoolExecutor(1) as caller,
        ):
            results = caller.submit(workers.map, dying_once(), range(5))
            cluster.add_worker().wait(120)
            survivor = cluster.add_worker()
            assert results.result() == list(range(5))

        assert check_results_and_errors(scheduler=cluster.client) == survivor.pid
        plugins = cluster.client.run(lambda dask_worker: list(dask_worker.plugins))
        assert "gerrychain" not in str(plugins)

        def stall(marker, item):
            marker.touch()
            threading.Event().wait(3600)

        with (
            opened(tmp_path / "busy", scheduler=cluster.address) as workers,
            ThreadPoolExecutor(1) as caller,
        ):
            outcome = caller.submit(workers.map, stall, range(2))
            wait_until((tmp_path / "busy").exists)
            cluster.scheduler.kill()
            with pytest.raises(InputError, match="Lost the Dask scheduler"):
                outcome.result(120)
