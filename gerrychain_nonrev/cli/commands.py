"""One function for each command. Each imports what it needs, so that --help is instant."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..request.command import PROGRAM, as_argument
from ..terminal import command_line, printable

if TYPE_CHECKING:
    from ..ensemble import Ensemble
    from ..report import Audit, Comparison

Options = dict[str, Any]

SUCCESS = 0
NOT_CONVERGED = 3
_AUDIT_NEEDS = ("pop_col", "election", "out")
_DEMO = {
    "id_col": "GEOID",
    "pop_col": "TOTPOP",
    "plan": "CD",
    "tolerance": 0.01,
    "cut_edges": 1.0,
    "election": ["PRES16D,PRES16R"],
    "parties": ["Democrats,Republicans"],
    "seed": 1,
}
_DEMO_REMARK = (
    "The demo's tolerance is looser than Iowa's law, which asks for districts as nearly equal as "
    "practicable: those of plan CD, enacted in 2011, are within 0.006% of equal population."
)


def demo(options: Options) -> int:
    from ..api.auto.command import free_folder
    from ..maps import iowa

    options.setdefault("out", free_folder("iowa"))
    options.update(_DEMO, source=str(iowa()))
    return sample(options, _DEMO_REMARK)


def check(options: Options) -> int:
    from .checking import checked

    _show(checked(options))
    return SUCCESS


def sample(options: Options, remark: str = "") -> int:
    if not {"districts", "plan", "like", "members", "config"} & set(options):
        raise InputError("Give the number of districts with --districts, or a plan with --plan.")
    from .. import api

    return _conclude(api.sample(**_keywords(options)), remark)


def audit(options: Options) -> int:
    lacking = [f"--{name.replace('_', '-')}" for name in _AUDIT_NEEDS if name not in options]
    if lacking and "auto" not in options:
        raise InputError(
            f"An audit needs {', '.join(lacking)}. Or add --auto, which fills in what is left out."
        )
    from .. import api
    from ..api.auto.command import new_audit_folder

    if "out" not in options:  # chosen here, so that an interruption can say how to resume
        plan = options.get("plan", options.get("like"))
        options["out"] = new_audit_folder(options["source"], plan)
    return _conclude(api.audit(**_keywords(options)))


def resume(options: Options) -> int:
    from .. import api

    return _conclude(api.resume(**_keywords(options)))


def report(options: Options) -> int:
    from ..auditing.record import is_audit
    from ..ensemble import Ensemble
    from ..report import Audit, api

    folder = options["folder"]
    stored = Audit.open(folder) if is_audit(folder) else Ensemble.open(folder)
    if "csv" in options:
        api.require_new(options["csv"])
    changes = _changes(options)
    found, page = api.update_report(stored, options.get("out"), **changes)
    _show(f"{_finding(found)}Report: {page}")
    if "figures" in options:
        saved = api.save_figures(found, options["figures"], options.get("figure_format", "png"))
        _show(f"Figures: {len(saved)} in {options['figures']}")
    if "csv" in options:
        _show(f"Statistics: {api.save_statistics(found, options['csv'])}")
    return _status_with_caution(stored, options)


def _changes(options: Options) -> Options:
    from ..request.subjects import AskedSubjects

    asked = {name: options.get(name) for name in ("election", "parties", "group", "region")}
    return {
        "plans": options.get("plan", ()),
        "blocks": options.get("blocks"),
        "subjects": AskedSubjects(**asked),
        "title": options.get("title"),
    }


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
    if command not in ("demo", "sample", "audit", "resume"):
        return ""
    folder = options.get("folder") or options.get("out")
    if not (folder and any(os.path.isfile(Path(folder, it)) for it in ("run.json", "audit.json"))):
        return ""
    return f"The run is saved up to its last checkpoint. Carry on with: {_resume_command(folder)}"


def _keywords(options: Options) -> Options:
    keywords = dict(options)
    keywords["progress"] = not keywords.pop("quiet", False)
    return keywords


def _conclude(result: "Ensemble | Audit", remark: str = "") -> int:
    from ..report import Audit, api

    if isinstance(result, Audit):  # which has written its page
        _show(f"{_finding(result)}Report: {api.own_page(result)}")
    else:
        _show(f"{result}\n")
        found, page = api.update_report(result, remark=remark)
        _show(f"{_finding(found)}Report: {page}")
    return SUCCESS if result.converged else NOT_CONVERGED


def _finding(found: "Comparison | Audit") -> str:
    from ..report import Audit, brief

    if isinstance(found, Audit):
        return f"{found}\n\n"
    if not (found.findings or any(found.cautions.values())):
        return ""
    return f"{brief.as_text(brief.of_a_run(found.numbers), is_wrapped=True)}\n\n"


def _status_with_caution(stored: "Ensemble | Audit", options: Options) -> int:
    if stored.converged:
        return SUCCESS
    print(
        "note: This run has not converged, so do not rely on its plans. "
        f"Carry it on with: {_resume_command(options['folder'])}",
        file=sys.stderr,
    )
    return NOT_CONVERGED


def _command(*words: str) -> str:
    return command_line([PROGRAM, *words])


def _resume_command(folder: str) -> str:
    return _command("resume", as_argument(folder))


def _show(text: str) -> None:
    print(printable(text, keep="\n"), flush=True)
