"""Text files, in whatever encoding an editor or a spreadsheet saved them."""

import codecs
import json
import os
from pathlib import Path
from typing import Any

from ...errors import InputError, notify, refusing_depth, suggestion
from ..limits import MAX_TEXT_BYTES, check_bytes

# UTF-32's little-endian mark begins with UTF-16's, so it goes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def existing(path: str | os.PathLike[str]) -> Path:
    """The path, or an error that offers the nearest name in its folder."""
    found = Path(os.path.expanduser(path))
    if not os.path.exists(found):
        beside = os.listdir(found.parent) if os.path.isdir(found.parent) else []
        hint = suggestion(found.name, beside) if beside else ""
        if not hint.endswith("?"):  # no name is near, and a list of the folder would not help
            hint = ""
        raise InputError(f"There is no file {os.fspath(path)}. {hint}".strip())
    return found


def read_text(path: str | os.PathLike[str], *, most_bytes: int = MAX_TEXT_BYTES) -> str:
    """Read a text file in UTF-8, UTF-16, UTF-32 or Windows-1252, whichever it is in.

    Args:
        path: The file. A leading `~` is the home folder.
        most_bytes: The size in bytes above which the file is refused; 250 MB by default.

    Returns:
        The text, with plain newlines and no byte-order mark.
    """
    file = existing(path)
    return decoded(read_bytes(file, most_bytes), file)


def read_bytes(file: Path, most_bytes: int) -> bytes:
    """A file's bytes, or an error if it has more than `most_bytes` or cannot be read."""
    try:
        check_bytes(file, file.stat().st_size, most_bytes)
        with file.open("rb") as stream:
            return stream.read(file.stat().st_size or MAX_TEXT_BYTES)  # a pipe has no size
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.") from error


def read_json(path: Path, text: str, **options: Any) -> Any:
    """Parse the JSON `text` of the file `path`, with the `options` of `json.loads`."""
    try:
        with refusing_depth(path):
            return json.loads(text, **options)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{path} is not valid JSON: {error}. Export it again.") from error


def decoded(data: bytes, file: Path) -> str:
    """The text in the bytes of `file`, with plain newlines and no byte-order mark."""
    if data.startswith(_WORKBOOK_MARKS):
        raise InputError(
            f"{file} is a workbook or an archive, not text. Unzip it, or save it as CSV."
        )
    try:
        text = _decode(data, file)
    except UnicodeDecodeError:
        text = None
    if text is None or "\0" in text:
        raise InputError(f"{file} is not text in an encoding that we know. Save it as UTF-8.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, file: Path) -> str:
    """Decode by the byte-order mark or, if there is none, by what the bytes look like."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    head = data[:4096]
    if head.count(0) > len(head) / 4:  # Latin letters in UTF-16 have one zero byte each
        is_little_endian = head[1::2].count(0) > head[::2].count(0)
        return data.decode("utf-16-le" if is_little_endian else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        text = data.decode("cp1252")
    if "\0" not in text:
        notify(
            f"{file} is not UTF-8, so it was read as Windows-1252. "
            "If accented letters come out wrong, save it as UTF-8."
        )
    return text
