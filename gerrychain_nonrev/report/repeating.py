"""How to repeat a run or an audit, and whether that gives the same plans."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..ensemble import Ensemble
from ..maps.units.storage import digest
from ..request.settings import Settings
from ..terminal import quoted
from .additions import Additions

_KEYWORDS = "pop_col districts tolerance members id_col elections chains draws seed method min_ess"


@dataclass
class Repeating:
    commands: list[list[str]]  # their words, quoted; none for a run that only Python can make
    keywords: str
    promise: str
    checksums: list[tuple[str, str]]
    map_checksum: str


def repeating(
    settings: Settings,
    command: list[str] | None,
    runs: Sequence[Ensemble],
    main: Ensemble,
    added: Additions,
) -> Repeating:
    doubts = list(dict.fromkeys(doubt for run in runs for doubt in _doubts(run)))
    histories = {tuple(run.summary.get("extensions") or ()) for run in runs}
    if len(histories) > 1:
        doubts.append("its runs were extended separately")
    aims = histories.pop() if len(histories) == 1 else ()
    commands = []
    if command:
        resumes = ([command[0], "resume", command[-1], "--min-ess", f"{it:.15g}"] for it in aims)
        commands = [list(map(quoted, words)) for words in (command, *resumes)]
    stored = settings.stored()
    keywords = [f"{name}={stored[name]!r}" for name in _KEYWORDS.split()]
    keywords += [f"group={stored['groups']!r}"] if stored["groups"] else []
    promise = "With the software below, on the same kind of processor, this gives the same plans."
    if doubts or not runs:
        promise = (
            "This draws from the same distribution, but may give other plans: "
            f"{'; and '.join(doubts) or 'it has not finished'}."
        )
    return Repeating(
        commands,
        ", ".join(keywords) + "".join(f"\nThen resume it with min_ess={it:.15g}." for it in aims),
        promise,
        list({**settings.inputs, **added.inputs}.items()),
        digest(main.map),
    )


def _doubts(run: Ensemble) -> Iterator[str]:
    summary = run.summary
    if summary.get("unrepeatable"):
        yield summary["unrepeatable"]
    elif not (summary.get("finished") and len(run)):
        yield "it has not finished"
    elif summary.get("extensions") is None:
        yield "the version that began it did not record time limits, or how it was resumed"
    if run.provenance.get("resumed_with"):
        yield "it was resumed with other software"
