"""One function for each command. Each imports what it needs, so that --help is instant."""

import itertools
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError, flag_words
from ..terminal import command_line, printable
from .arguments import PROGRAM

if TYPE_CHECKING:
    from ..ensemble import Ensemble

Options = dict[str, Any]

SUCCESS = 0
NOT_CONVERGED = 3
_READING = ("data", "where", "adjacency", "extra_edges")
_DEMO = {
    "id_col": "GEOID",
    "pop_col": "TOTPOP",
    "districts": 4,
    "tolerance": 0.01,
    "cut_edges": 1.0,
    "election": ["PRES16D,PRES16R"],
    "seed": 1,
}


def demo(options: Options) -> int:
    from ..maps import iowa

    options.setdefault("out", _free_folder("iowa"))
    options.update(_DEMO, source=str(iowa()))
    return sample(options)


def check(options: Options) -> int:
    from ..maps.reading import read_unjoined
    from ..maps.survey import survey

    source = options["source"]
    reading = {name: options[name] for name in _READING if name in options}
    unit_map = read_unjoined(source, id_col=options.get("id_col"), **reading)
    asked = {name: options.get(name) for name in ("pop_col", "plan")}
    found = survey(unit_map, can_run=_can_start, **asked)
    if found.obstacles:
        _show(f"{found}\n\nThere is no command to suggest yet: {'; and '.join(found.obstacles)}.")
        return SUCCESS
    words = ["sample", _as_argument(source)]
    out = _free_folder(Path(source).resolve().stem)
    for name, value in [*found.options.items(), *reading.items(), ("out", out)]:
        words += flag_words(name, value)
    _show(f"{found}\n\nA command to start from:\n  {_command(*words)}")
    return SUCCESS


def _can_start(*case: Any) -> bool:
    from ..sampling.trial import can_start

    return can_start(*case)


def sample(options: Options) -> int:
    if not {"districts", "plan", "members", "config"} & set(options):
        raise InputError("Give the number of districts with --districts, or a plan with --plan.")
    from .. import sampling

    return _conclude(sampling.sample(**_keywords(options)))


def resume(options: Options) -> int:
    from .. import sampling

    return _conclude(sampling.resume(**_keywords(options)))


def report(options: Options) -> int:
    from ..ensemble import Ensemble
    from ..report import write_report

    ensemble = Ensemble.open(options["folder"])
    _show(f"Report: {write_report(ensemble, options.get('plan', ()), options.get('out'))}")
    return _status_with_caution(ensemble, options)


def export(options: Options) -> int:
    from ..ensemble import Ensemble

    ensemble = Ensemble.open(options["folder"])
    ensemble.export(options["out"], format=options.get("format"))
    _show(f"Wrote {len(ensemble):,} plans to {options['out']}")
    return _status_with_caution(ensemble, options)


def reproduce(options: Options) -> int:
    from .. import paper

    paper.reproduce(**options)
    _show(f"Results: {options['out']}")
    return SUCCESS


def how_to_resume(command: str | None, options: Options) -> str:
    """A sentence with the command that carries the run on, if a run is stored."""
    if command not in ("demo", "sample", "resume"):
        return ""
    folder = options.get("folder") or options.get("out")
    if not (folder and os.path.isfile(Path(folder, "run.json"))):
        return ""
    return f"The run is saved up to its last checkpoint. Carry on with: {_resume_command(folder)}"


def _keywords(options: Options) -> Options:
    keywords = dict(options)
    keywords["progress"] = not keywords.pop("quiet", False)
    return keywords


def _conclude(ensemble: "Ensemble") -> int:
    _show(str(ensemble))
    from ..report import write_report

    _show(f"\nReport: {write_report(ensemble)}")
    return SUCCESS if ensemble.converged else NOT_CONVERGED


def _status_with_caution(ensemble: "Ensemble", options: Options) -> int:
    if ensemble.converged:
        return SUCCESS
    print(
        "note: This run has not converged, so do not rely on its plans. "
        f"Carry it on with: {_resume_command(options['folder'])}",
        file=sys.stderr,
    )
    return NOT_CONVERGED


def _free_folder(name: str) -> str:
    names = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
    folders = (os.path.join("runs", name) for name in names)
    return next(folder for folder in folders if not os.path.lexists(folder))


def _as_argument(path: str) -> str:
    return os.path.join(os.curdir, path) if path.startswith("-") else path


def _command(*words: str) -> str:
    return command_line([PROGRAM, *words])


def _resume_command(folder: str) -> str:
    return _command("resume", _as_argument(folder))


def _show(text: str) -> None:
    print(printable(text, keep="\n"), flush=True)
