"""Numbers are in `findings` and words in `report`, and they meet only through public names."""

import ast
import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).resolve().parents[2] / "gerrychain_nonrev"
MODULES = [
    path
    for room in ("statistics", "findings", "report")
    for path in sorted((PACKAGE / room).rglob("*.py"))
]
TEMPLATES = sorted((PACKAGE / "report" / "templates").glob("*.html"))


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def others_private_names(source):
    """The private names that a module imports, or reaches on anything but `self` and `cls`."""
    names = []
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Attribute(value=ast.Name(id="self" | "cls")):
                pass
            case ast.Attribute(attr=name):
                names.append(name)
            case ast.ImportFrom(module=module, names=aliases):
                names += [*(module or "").split("."), *(alias.name for alias in aliases)]
            case ast.Call(
                func=ast.Name(id="getattr" | "hasattr" | "setattr"),
                args=[_, ast.Constant(value=name), *_],
            ):
                names.append(name)
    return list(filter(is_private, names))


def private_names_in_template(source):
    code = " ".join(re.findall(r"\{\{.*?\}\}|\{%.*?%\}", source, re.S))
    return re.findall(r"\b_\w+", code)


def test_no_module_touches_anothers_private_name():
    touched = {str(path): others_private_names(path.read_text("utf-8")) for path in MODULES}
    assert MODULES and not {path: names for path, names in touched.items() if names}


def test_no_template_touches_a_private_name():
    touched = {path.name: private_names_in_template(path.read_text("utf-8")) for path in TEMPLATES}
    assert TEMPLATES and not {path: names for path, names in touched.items() if names}


@pytest.mark.parametrize(
    "source",
    ["run._hidden", "self.run._hidden", "from .run import _hidden", "getattr(a, '_hidden')"],
)
def test_the_search_finds_a_private_name(source):
    assert others_private_names(source) == ["_hidden"]
    assert private_names_in_template(f"<p>{{{{ {source} }}}}</p>") == ["_hidden"]


def test_no_class_of_these_rooms_is_called_election():
    assert not [path for path in MODULES if re.search(r"class Election\b", path.read_text("utf-8"))]
