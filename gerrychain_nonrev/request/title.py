"""The title of a run's page."""

from typing import Any

from ..errors import InputError


def parse_title(title: Any) -> str | None:
    """Check a title, and put it on one line. A blank one is none."""
    if title is None:
        return None
    if not isinstance(title, str):
        raise InputError(f'A title is text, such as "Utah\'s congressional plan", not {title!r}.')
    return " ".join(title.split()) or None
