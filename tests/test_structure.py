"""The shape that docs/architecture.md describes."""

import ast
import re
from importlib.util import resolve_name
from pathlib import Path

import networkx as nx

ROOT = Path(__file__).resolve().parents[1]
NAME = "gerrychain_nonrev"
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / NAME).rglob("*.py")
}


def imports():
    """Every import between modules, those inside functions and for annotations included."""
    graph = nx.DiGraph()
    for module, path in SOURCES.items():
        package = module if path.stem == "__init__" else module.rpartition(".")[0]
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = resolve_name("." * node.level + (node.module or ""), package)
                for alias in node.names:
                    inner = f"{base}.{alias.name}"
                    graph.add_edge(module, inner if inner in SOURCES else base)
    return graph


def test_no_imports_run_in_a_circle():
    assert not list(nx.simple_cycles(imports()))


def test_no_import_runs_to_a_higher_floor():
    table = re.findall(
        r"^\| (\d) \| `(\w+)`", (ROOT / "docs/architecture.md").read_text("utf-8"), re.M
    )
    floors = {f"{NAME}.{package}": int(floor) for floor, package in table}

    def floor(module):
        return floors[".".join(module.split(".")[:2])]

    edges = [edge for edge in imports().edges if NAME not in edge]
    assert not [edge for edge in edges if floor(edge[0]) < floor(edge[1])]


def test_private_names_of_dependencies_stay_in_their_two_modules():
    private = re.compile(
        r"numba\.core|gerrychain\._|_MarkovChain__|_getframe|__closure__|co_consts|get_call_template"
        r"|\._cache\b|_assignment_vector|_from_parent|_assert_initial|__networkx_node__"
    )
    found = {path.name for path in SOURCES.values() if private.search(path.read_text("utf-8"))}
    assert found == {"numba_internals.py", "gerrychain_internals.py"}
