"""Control characters in a user's names are written out, wherever the names leave the program."""

import re
from xml.etree import ElementTree

import pandas as pd
import pytest
from pages import words

from gerrychain_nonrev.report import compare, save_figures, save_statistics, write_report

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.errors.Notice")

CONTROLS = "\x1b\n\x9b\u202e"
WRITTEN_OUT = r"\x1b\n\x9b\u202e"
UNSAFE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e]")
KINDS = "plan election party group column region updater file notice"


@pytest.fixture(scope="module")
def comparison(make_run, run, frame):
    name = {kind: f"{kind}{CONTROLS}x" for kind in KINDS.split()}
    stored = make_run(
        frame.rename(columns={"D": name["column"], "county": name["region"]}),
        kept=run.assignments[:2, :20],
        plans=[],
        elections={name["election"]: [name["column"], "R"]},
        source=name["file"],
        inputs={name["file"]: "0" * 64},
        command=None,
        summary={"finished": True, "notices": [name["notice"]]},
    )
    return compare(
        stored,
        {name["plan"]: [f"d\x1b{code}" for code in frame.blocks]},
        parties=(name["party"], "Others"),
        groups={name["group"]: ("minority", "pop")},
        regions=[name["region"]],
        updaters={name["updater"]: lambda plan: len(plan.parts[0])},
    )


@pytest.mark.usefixtures("blank_pictures")
def test_on_the_page(comparison, tmp_path):
    page = write_report(comparison, path=tmp_path)
    assert not UNSAFE.search(page.read_text("utf-8"))
    text = words(page)
    assert all(f"{kind}{WRITTEN_OUT}x" in text for kind in KINDS.split())
    assert r"d\x1b0" in text


def test_in_figures_and_their_file_names(comparison, tmp_path):
    paths = save_figures(comparison, tmp_path, "svg")
    assert all(re.fullmatch(r"[a-z0-9-]+\.svg", path.name) for path in paths)
    text = "".join("".join(ElementTree.parse(path).getroot().itertext()) for path in paths)
    assert not UNSAFE.search(text)
    assert f"plan{WRITTEN_OUT}x" in text and r"d\x1b0" in text


def test_in_the_csv(comparison, tmp_path):
    path = save_statistics(comparison, tmp_path / "all.csv")
    assert not UNSAFE.search(path.read_text("utf-8"))
    table = pd.read_csv(path)
    assert table.plan[0] == f"plan{WRITTEN_OUT}x" and f"election{WRITTEN_OUT}x seats" in table


def test_in_what_is_printed(comparison):
    for text in (str(comparison), str(comparison.findings[0]), str(comparison.ensemble)):
        assert not UNSAFE.search(text) and f"election{WRITTEN_OUT}x" in text
