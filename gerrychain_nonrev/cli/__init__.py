"""The `gerrychain-nonrev` command: arguments in, exit status out."""

import errno
import io
import os
import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

from ..errors import InputError, notices_to
from ..terminal import printable
from . import commands
from .arguments import build_parser
from .interrupts import sure_interrupts

__all__ = ["main"]

BAD_INPUT = 2
INTERRUPTED = 130
READER_GONE = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # its own keeps 20 MB idle
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a unit's name must not crash an old console
            stream.reconfigure(errors="backslashreplace")
    name = None
    options: dict[str, Any] = {}
    try:
        parser = build_parser()
        options = vars(parser.parse_args(argv))
        if (name := options.pop("command")) is None:
            parser.print_help(sys.stderr)
            return BAD_INPUT
        with sure_interrupts(), _plain_notices():
            status = getattr(commands, name)(options)
        sys.stdout.flush()
        return status
    except InputError as error:
        _say(f"error: {error}")
    except KeyboardInterrupt:
        _say(f"Stopped. {commands.how_to_resume(name, options)}")
        return INTERRUPTED
    except BrokenPipeError:
        # As in `| head`. Python would complain again when it flushes on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return READER_GONE
    except OSError as error:
        where = f": {error.filename}" if error.filename else ""
        remedy = "Free some space. " if error.errno in (errno.ENOSPC, errno.EDQUOT) else ""
        remedy += commands.how_to_resume(name, options)
        _say(f"error: {error.strerror or error}{where}. {remedy}")
    except MemoryError:
        remedy = "Use fewer workers, or larger units."
        _say(f"error: Out of memory. {remedy} {commands.how_to_resume(name, options)}")
    return BAD_INPUT


def _say(text: str) -> None:
    text = printable(text, keep="\n")
    if tqdm := getattr(sys.modules.get("tqdm"), "tqdm", None):  # keeps a progress bar whole
        tqdm.write(text.strip(), file=sys.stderr)
    else:
        print(text.strip(), file=sys.stderr)


def _plain_notices() -> AbstractContextManager[None]:
    """Show each notice once, as a line with no source code."""
    said: set[str] = set()

    def show(notice: str) -> None:
        if (text := " ".join(notice.split())) not in said:
            said.add(text)
            _say(f"note: {text}")

    return notices_to(show)
