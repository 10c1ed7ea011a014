import pandas as pd
import pytest

from gerrychain_nonrev.errors import InputError
from gerrychain_nonrev.paper import escape, reproduce
from gerrychain_nonrev.paper.experiment import FIGURES, FILES, TITLES
from gerrychain_nonrev.paper.lattice import Lattice


def test_a_small_run_writes_and_prints_everything(tmp_path, capsys):
    tables = reproduce(tmp_path, steps=2_000, chains=2)
    assert {path.name for path in tmp_path.iterdir()} == set(FILES)
    for name in FIGURES:
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    for name, table in tables.items():
        assert pd.read_csv(tmp_path / f"{name}.csv").shape == table.shape
    printed = capsys.readouterr().out
    assert printed == (tmp_path / "summary.md").read_text()
    assert all(title in printed for title in TITLES.values()) and "smaller than" in printed
    assert {"cycle flow", "pair rotation"} < set(tables["four_districts"]["method"])
    leaves = tables["escape"].set_index("method")["leaves"]
    assert (leaves.drop("ladder") == "no").all()


@pytest.mark.slow
def test_a_rerun_repeats_the_results_and_spares_other_files(tmp_path, capsys):
    (tmp_path / "notes.txt").write_text("mine")
    first, second = (reproduce(tmp_path, 100, 1, extras=False, progress=False) for _ in range(2))
    assert first["correlation"].equals(second["correlation"])
    assert "not measured" in set(first["claims"]["holds"])
    assert (tmp_path / "notes.txt").read_text() == "mine" and not capsys.readouterr().out


@pytest.mark.slow
def test_every_method_is_seen_to_leave_a_shallow_state(monkeypatch):
    monkeypatch.setattr(escape, "LADDER_SECONDS", 10**6)  # so it stops by converging
    assert (escape.escape_table(100_000, 1, False, Lattice())["leaves"] == "yes").all()


def test_a_users_own_files_are_not_overwritten(tmp_path):
    (tmp_path / "summary.md").write_text("mine")
    with pytest.raises(InputError, match="already holds summary"):
        reproduce(tmp_path, 100, 1)
    with pytest.raises(InputError, match="Cannot write"):
        reproduce(tmp_path / "summary.md", 100, 1)
    assert (tmp_path / "summary.md").read_text() == "mine"


@pytest.mark.parametrize("options", [{"steps": 0}, {"steps": 1e7}, {"chains": 0}, {"seed": -1}])
def test_bad_sizes_are_refused_before_anything_is_written(tmp_path, options):
    with pytest.raises(InputError, match=next(iter(options))):
        reproduce(tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()
