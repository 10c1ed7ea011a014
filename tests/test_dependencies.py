"""The bounds in pyproject.toml. docs/platforms.md says how to test at the lowest of them."""

import tomllib
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

PYPROJECT = Path(__file__).resolve().parents[1] / "pyproject.toml"


def by_name(lines):
    """The requirements that apply here without any extra."""
    return {
        canonicalize_name(requirement.name): requirement
        for requirement in map(Requirement, lines)
        if requirement.marker is None or requirement.marker.evaluate({"extra": ""})
    }


def ours():
    return by_name(tomllib.loads(PYPROJECT.read_text("utf-8"))["project"]["dependencies"])


def bounds(requirement, *operators):
    return [Version(part.version) for part in requirement.specifier if part.operator in operators]


def lowest(requirement):
    return max(bounds(requirement, ">=", ">", "~=", "=="), default=Version("0"))


def test_no_lower_bound_is_below_gerrychains():
    theirs = by_name(metadata.requires("gerrychain"))
    shared = {name: requirement for name, requirement in ours().items() if name in theirs}
    assert "numpy" in shared
    too_low = [str(theirs[name]) for name in shared if lowest(shared[name]) < lowest(theirs[name])]
    assert not too_low


def test_numba_has_an_upper_bound():
    """The engine uses its internals, which any minor version may change."""
    assert bounds(ours()["numba"], "<", "<=")
