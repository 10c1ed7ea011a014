"""A run records the code that made it."""

import shutil
import tomllib
import warnings
from pathlib import Path

import audited
import pytest
from audited import OPTIONS

import gerrychain_nonrev
from gerrychain_nonrev import Ensemble, Notice, resume, sample, software

ROOT = Path(__file__).resolve().parents[1]
RESUME = {"workers": 1, "progress": False}


def test_the_version_is_stated_once():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    assert "version" in project["project"]["dynamic"]
    quoted = f'"{gerrychain_nonrev.__version__}"'
    sources = (ROOT / "gerrychain_nonrev").rglob("*.py")
    stating = [path for path in sources if quoted in path.read_text("utf-8")]
    assert stating == [ROOT / project["tool"]["hatch"]["version"]["path"]]


def test_the_hash_follows_the_code_and_not_its_place_or_line_endings(tmp_path):
    def hash_after(change, name):
        ignored = shutil.ignore_patterns("__pycache__")
        copy = shutil.copytree(ROOT / "gerrychain_nonrev", tmp_path / name, ignore=ignored)
        module = copy / "sampling" / "running" / "rounds.py"
        module.write_bytes(change(module.read_bytes().replace(b"\r\n", b"\n")))
        return software.code_sha256(copy)

    assert hash_after(lambda code: code.replace(b"\n", b"\r\n"), "crlf") == software.code_sha256()
    assert hash_after(lambda code: code.replace(b"= 4", b"= 5"), "edit") != software.code_sha256()


def test_a_run_that_other_code_carries_on_says_so_and_records_it(tmp_path, monkeypatch):
    first = sample(audited.graph(), districts=3, trees=True, out=tmp_path, **OPTIONS)
    ours = software.code_sha256()
    assert first.provenance["code_sha256"] == ours
    assert first.provenance["versions"]["gerrychain-nonrev"] == gerrychain_nonrev.__version__
    with warnings.catch_warnings():
        warnings.simplefilter("error", Notice)
        assert not resume(tmp_path, min_ess=1000, **RESUME).provenance["resumed_with"]
        monkeypatch.setattr(software, "code_sha256", lambda: "f" * 64)
        resume(tmp_path, **RESUME)  # which has nothing left to do
    with pytest.warns(Notice, match=rf"other software: .*code f{{12}} \(was {ours[:12]}\)"):
        resume(tmp_path, min_ess=5000, **RESUME)
    provenance = Ensemble.open(tmp_path).provenance
    assert provenance["code_sha256"] == ours
    assert [later["code_sha256"] for later in provenance["resumed_with"]] == ["f" * 64]
