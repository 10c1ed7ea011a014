"""How the packages of `maps` depend on one another."""

import ast
import pickle
from pathlib import Path

import pytest

from gerrychain_nonrev import maps

ROOMS = ["tables", "units", "blocks", "plans", "regions", "survey"]


@pytest.mark.parametrize("room", ROOMS)
def test_a_package_imports_none_that_comes_after_it(room):
    imported = set()
    for path in (Path(maps.__file__).parent / room).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == 2:
                modules = [node.module] if node.module else [alias.name for alias in node.names]
                imported |= {module.partition(".")[0] for module in modules}
    later = set(ROOMS[ROOMS.index(room) + 1 :])
    if room == "tables":
        later.add("unit_map")
    assert imported
    assert not imported & later


def test_a_plan_is_where_earlier_versions_pickles_name_it():
    assert pickle.loads(b"cgerrychain_nonrev.maps.plans\nPlan\n.") is maps.Plan
