"""Other systems' habits, simulated: Windows, disks without locks, and read-only installs."""

import errno
import os
import shlex
import subprocess
import sys
from importlib import resources

import networkx as nx
import numba
import pytest

from gerrychain_nonrev import Ensemble, InputError, sample, terminal
from gerrychain_nonrev.engine import jit
from gerrychain_nonrev.ensemble import files
from gerrychain_nonrev.ensemble.store import RunStore
from gerrychain_nonrev.maps import read_map

posix = pytest.mark.skipif(os.name != "posix", reason="it needs flock or a POSIX shell")


def run(out):
    graph = nx.grid_2d_graph(4, 4)
    nx.set_node_attributes(graph, 1, "pop")
    rules = {"pop_col": "pop", "districts": 2, "tolerance": 0.3, "cut_edges": 1}
    return sample(graph, **rules, max_time=0.1, workers=1, progress=False, out=out)


def refuse_renames(monkeypatch, times):
    replace, refused = os.replace, {}

    def busy(source, target):
        refused[target] = refused.get(target, 0) + 1
        if refused[target] % (times + 1):
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", busy)
    monkeypatch.setattr(files.time, "sleep", lambda seconds: None)


def test_a_refused_rename_is_tried_again(monkeypatch, tmp_path):
    refuse_renames(monkeypatch, 3)
    assert len(run(tmp_path)) == len(Ensemble.open(tmp_path)) > 0


def test_a_rename_that_is_always_refused_ends_in_an_error(monkeypatch, tmp_path):
    refuse_renames(monkeypatch, 1000)
    with pytest.raises(InputError, match="Access is denied"):
        run(tmp_path)


@pytest.mark.parametrize("name", ["~nobody here", "a=b[1]*?#", "é!%20"])
def test_a_runs_folder_may_have_any_name(monkeypatch, tmp_path, name):
    monkeypatch.chdir(tmp_path)
    assert (run(name).assignments == Ensemble.open(tmp_path / name).assignments).all()


@posix
def test_a_lock_that_cannot_be_had_is_named(monkeypatch, tmp_path):
    unit_map = read_map(nx.path_graph(3))
    with (
        RunStore.create(tmp_path / "a", unit_map, {}),
        pytest.raises(InputError, match=r"delete .*run\.lock"),
    ):
        RunStore.reopen(tmp_path / "a")

    def flock(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", flock)
    with pytest.raises(InputError, match=r"cannot lock .*run\.lock"):
        RunStore.create(tmp_path / "b", unit_map, {})


def double(value: int) -> int:
    return 2 * value


def test_a_kernel_compiles_with_nowhere_to_cache_it(capsys):
    scope = {"__name__": __name__}
    exec("def triple(value: int) -> int: return 3 * value", scope)  # it has no file to cache beside
    jit._announced.discard("the engine")
    assert jit.Kernel(scope["triple"])(5) == 15
    assert "NUMBA_CACHE_DIR" in capsys.readouterr().err


def test_numba_disable_jit_gets_a_clear_word(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    with pytest.raises(InputError, match="Unset that variable"):
        jit.Kernel(double)(5)


def test_the_package_says_that_it_is_typed():
    assert resources.files("gerrychain_nonrev").joinpath("py.typed").is_file()


@posix
@pytest.mark.parametrize("word", ["a b", "it's $HOME", "A+B,C", "red\x1b[31m'\\", "two\nlines é"])
def test_a_posix_shell_gives_a_quoted_word_back(word):
    quoted = terminal.quoted(word)
    assert quoted.isprintable()
    shell = subprocess.run(["bash", "-c", f"printf %s {quoted}"], capture_output=True, check=True)
    assert shell.stdout.decode() == word
    assert not word.isprintable() or shlex.split(quoted) == [word]


@pytest.mark.parametrize(
    ("word", "cmd", "powershell"),
    [
        (r"C:\maps\nc.shp", r"C:\maps\nc.shp", None),
        ("DEM,REP", '"DEM,REP"', None),
        ("R&D (1).zip", '"R&D (1).zip"', None),
        ("my maps\\", '"my maps\\\\"', None),
        ("it's $5", '"it\'s $5"', "'it''s $5'"),
        ("%A%B", '^%"A"^%"B"', '"%A%B"'),
        ("", '""', None),
    ],
)
def test_words_are_quoted_for_cmd_and_powershell(monkeypatch, word, cmd, powershell):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.delenv("MSYSTEM", raising=False)
    monkeypatch.delenv("PROMPT", raising=False)
    assert terminal.quoted(word) == (powershell or cmd)
    monkeypatch.setenv("PROMPT", "$P$G")
    assert terminal.quoted(word) == cmd
