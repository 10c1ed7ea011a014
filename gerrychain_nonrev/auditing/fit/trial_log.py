"""The trials that a fit has finished, kept so that a fit which is cut short can resume."""

import json
from pathlib import Path
from typing import Any

from ...ensemble import files


class TrialLog:
    """What each trial found, by a key that says which it was.

    Args:
        path: Its file, or None to keep nothing.
    """

    def __init__(self, path: Path | None = None) -> None:
        self._path = path
        self._found: dict[str, dict[str, Any]] = {}
        if path and path.exists():
            with files.reading(path):
                self._found = dict(json.loads(files.patiently(path.read_bytes)))

    def get(self, key: str) -> dict[str, Any] | None:
        return self._found.get(key)

    def add(self, key: str, found: dict[str, Any]) -> None:
        """Keep one more trial, all at once or not at all."""
        if self._path is None:
            return
        self._found[key] = found
        remedy = "Put that right, and resume the audit."
        with files.writing(self._path, remedy), files.replacing(self._path) as partial:
            partial.write_text(files.to_json(self._found), encoding="utf-8")

    def discard(self) -> None:
        if self._path:
            self._path.unlink(missing_ok=True)
