"""The words of a command: writing them from values, and reading those that a run stores."""

import os
from collections.abc import Sequence

PROGRAM = "gerrychain-nonrev"
REPEAT_FOLDER = "runs/repeat"  # where the command that repeats a run writes

#: The values that a command gives to each flag, by the flag's keyword.
FlagValues = dict[str, list[str]]


def flag_words(keyword: str, value: object) -> list[str]:
    """Write a keyword of `sample` as a command would give it.

    None and False give no words, and a list or tuple repeats the flag.
    """
    if value is None or value is False:
        return []
    if isinstance(value, list | tuple):
        return [word for item in value for word in flag_words(keyword, item)]
    flag = f"--{keyword.replace('_', '-')}"
    if value is True:
        return [flag]
    text = str(value)
    # Standing alone, a value that starts with a dash would be taken for a flag.
    return [f"{flag}={text}"] if text.startswith("-") else [flag, text]


def flag_values(command: Sequence[str]) -> FlagValues:
    """Read back the flags of a command that was written with `flag_words`.

    Version 0.1.0 stored some settings nowhere else.
    """
    values: FlagValues = {}
    keyword = ""
    for word in command[3:]:  # after the program, its verb and the map
        if not word.startswith("--"):
            values[keyword].append(word)
            continue
        flag, sign, value = word.partition("=")
        keyword = flag.removeprefix("--").replace("-", "_")
        values.setdefault(keyword, [])
        if sign:
            values[keyword].append(value)
    return values


def only_value(flags: FlagValues, keyword: str) -> str | None:
    """Give the value of a flag that is not repeated, or None if the command lacks it."""
    return next(iter(flags.get(keyword, ())), None)


def as_argument(path: str) -> str:
    """Write a path so that a command cannot take it for a flag."""
    return os.path.join(os.curdir, path) if path.startswith("-") else path
