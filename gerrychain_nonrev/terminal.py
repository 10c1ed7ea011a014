"""Text that is safe to print, and commands that are safe to paste."""

import os
import re
import shlex
import sys
from collections.abc import Iterable

# Control characters, line breaks, marks that reverse the text's direction, and stray bytes.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_BARE_ON_WINDOWS = re.compile(r"[\w.:/\\+-]+")


def printable(text: object, keep: str = "") -> str:
    """The text with whatever a terminal would obey written out, but for the characters kept."""
    return _UNSAFE.sub(lambda it: it[0] if it[0] in keep else ascii(it[0])[1:-1], str(text))


def command_line(words: Iterable[str]) -> str:
    return " ".join(map(quoted, words))


def quoted(word: str) -> str:
    """One word of a command, for the shell that the user seems to have."""
    is_windows = os.name == "nt" or sys.platform == "win32"
    if is_windows and "MSYSTEM" not in os.environ:  # which Git Bash sets
        return printable(_for_windows(word))
    if not _UNSAFE.search(word):
        return shlex.quote(word)
    escaped = re.sub(rb"[^ -~]|['\\]", lambda it: b"\\x%02x" % ord(it[0]), _as_bytes(word))
    return f"$'{escaped.decode()}'"


def _as_bytes(word: str) -> bytes:
    try:
        return word.encode(errors="surrogateescape")  # a file name that is not UTF-8
    except UnicodeEncodeError:
        return word.encode(errors="replace")


def _for_windows(word: str) -> str:
    """Double quotes suit both cmd and PowerShell, unless the word holds what either expands."""
    if _BARE_ON_WINDOWS.fullmatch(word):
        return word
    is_cmd = "PROMPT" in os.environ
    if not is_cmd and re.search('[$`"\u201c-\u201e]', word):
        return "'" + re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", word) + "'"
    parts = word.split("%") if is_cmd else [word]  # cmd expands %NAME% even within quotes
    doubled = (re.sub(r'(\\*)("|\Z)', r"\1\1\2\2", part) for part in parts)
    return "^%".join(f'"{part}"' if part or len(parts) == 1 else "" for part in doubled)
