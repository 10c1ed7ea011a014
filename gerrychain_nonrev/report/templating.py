"""The HTML templates, set up so that users' text stays text."""

from functools import cache

import jinja2

from ..terminal import printable


def template(name: str) -> jinja2.Template:
    """Load one of the files in `templates`."""
    return _environment().get_template(name)


@cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        finalize=_visible,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def _visible(value: object) -> object:
    """Write out any control characters. Every value that a template prints passes through here."""
    is_html = hasattr(value, "__html__")  # a macro's output, whose own values have passed already
    return value if is_html else printable(value)
