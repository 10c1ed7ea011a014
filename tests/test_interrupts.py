"""Ctrl-C stops a command, even where Python or a library would lose it."""

import ctypes
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pytest

from gerrychain_nonrev import cli


def press(*_):
    signal.raise_signal(signal.SIGINT)


def in_an_argument_of_compiled_code():
    class Pressing:
        from_param = press

    ctypes.CFUNCTYPE(None, Pressing)(1)(0)


def in_a_callback():
    ctypes.CFUNCTYPE(None)(press)()


def in_a_finalizer():
    type("Pressing", (), {"__del__": press})()


def where_all_is_caught():
    with suppress(BaseException):
        press()


@pytest.fixture
def run(monkeypatch):
    """Run a function as if it were a command, and give the exit status."""

    def run(command):
        monkeypatch.setattr(cli.commands, "check", lambda options: command())
        return cli.main(["check", "map.json"])

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield run
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize(
    "interrupt",
    [in_an_argument_of_compiled_code, in_a_callback, in_a_finalizer, where_all_is_caught],
)
def test_ctrl_c_is_never_lost(run, capsys, interrupt):
    def command():
        interrupt()
        for _ in range(2000):
            time.sleep(0.01)
        return 0

    assert run(command) == 130
    assert capsys.readouterr().err == "Stopped.\n"
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_tidying_up_is_not_interrupted_again(run):
    tidied = []

    def command():
        try:
            press()
        finally:
            time.sleep(0.3)
            tidied.append(True)

    assert run(command) == 130
    assert tidied


def test_ctrl_c_waits_until_llvmlite_is_done(run):
    llvmlite = {"__name__": "llvmlite.binding.module", "press": press}

    def command():
        exec("press(); is_done = True", llvmlite)
        for _ in range(2000):
            time.sleep(0.01)

    assert run(command) == 130
    assert llvmlite["is_done"]


def test_an_ignored_ctrl_c_stays_ignored(run):
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    assert run(lambda: press() or 0) == 0


def test_the_status_is_130_though_ctrl_c_came_while_a_dataclass_was_made(tmp_path):
    (tmp_path / "pressing.py").write_text(
        "import signal, sys\n"
        "from gerrychain_nonrev import cli\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "cli.commands.check = lambda options: exec('signal.raise_signal(signal.SIGINT)')\n"
        "sys.exit(cli.main(['check', 'map.json']))\n"
    )
    result = subprocess.run([sys.executable, "-m", "pressing"], cwd=tmp_path, capture_output=True)
    assert result.returncode == 130
