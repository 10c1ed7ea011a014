"""How to repeat a run or an audit, and whether that gives the same plans."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ..auditing.results import AuditResults
from ..ensemble import Ensemble
from ..ensemble.summary import Fact
from ..findings.additions import Additions
from ..maps.units.storage import digest
from ..request.regions import written_as
from ..request.settings import Settings
from ..software import CODE, OURS
from ..terminal import quoted

#: Each package's version, and under `CODE` the hash of our code, if that was recorded.
Software = Mapping[str, str]

_UNFINISHED = "it has not finished"


@dataclass(frozen=True)
class Repeating:
    """The page's last section."""

    commands: list[list[str]]  # their words, quoted; none for a run that only Python can make
    python_lines: list[str]  # what to tell a reader in that case
    promise: str
    checksums: list[tuple[str, str]]  # each input file's path and SHA-256
    facts: list[Fact]  # the map's checksum, the date and the software


@dataclass(frozen=True)
class _Work:
    """What a run and an audit alike record of how they were made."""

    settings: Settings
    command: list[str] | None
    runs: Sequence[Ensemble]
    main_run: Ensemble
    software: Software  # that began it; empty if unknown
    resumed_with: Sequence[Software]


def repeating(source: Ensemble | AuditResults, added: Additions) -> Repeating:
    """Say how to repeat a run or an audit. `added` has the checksums of further files."""
    work = _work_of_audit(source) if isinstance(source, AuditResults) else _work_of_run(source)
    doubts = list(_doubts(work))
    if isinstance(source, AuditResults) and source.record.has_left_its_walk:
        doubts.append("runs that would have shared a walk were made separately")
    if isinstance(source, Ensemble) and source.summary.get("walk", {}).get("is_shared"):
        doubts.append("it shared a walk with an audit's other runs, so repeat the whole audit")
    histories = {tuple(run.summary.get("extensions") or ()) for run in work.runs}
    if len(histories) > 1:
        doubts.append("its runs were extended separately")
    shared_history = histories.pop() if len(histories) == 1 else ()
    raised_aims = [f"{min_ess:.15g}" for min_ess in shared_history]
    resumes = [f"Then resume it with min_ess={min_ess}." for min_ess in raised_aims]
    return Repeating(
        commands=_commands(work.command, raised_aims),
        python_lines=[_keywords(work.settings), *resumes],
        promise=_promise(work.software, doubts),
        checksums=list({**work.settings.inputs, **added.inputs, **added.region_inputs}.items()),
        facts=list(_facts(work)),
    )


def _work_of_run(run: Ensemble) -> _Work:
    command = run.settings.get("command")  # as the version that began the run wrote it
    return _Work(run.asked, command, [run], run, _began(run), _resumed_with(run))


def _work_of_audit(results: AuditResults) -> _Work:
    record = results.record
    runs = list(results.runs.values())
    # Each run is an ordinary one, so it may also have been resumed by itself.
    resumed_with = record.resumed_with + [later for run in runs for later in _resumed_with(run)]
    return _Work(
        record.settings, record.command, runs, results.main_run, record.software, resumed_with
    )


def _began(run: Ensemble) -> Software:
    """Give the software that began a run."""
    software = dict(run.provenance["versions"])
    if run.provenance.get(CODE):
        software[CODE] = run.provenance[CODE]
    return software


def _resumed_with(run: Ensemble) -> list[Software]:
    return list(run.provenance.get("resumed_with") or ())


def _commands(command: list[str] | None, raised_aims: Sequence[str]) -> list[list[str]]:
    """Give the command, and a `resume` for each time that the aim was raised."""
    if not command:
        return []
    program, *_, folder = command
    resumes = [[program, "resume", folder, "--min-ess", min_ess] for min_ess in raised_aims]
    return [list(map(quoted, words)) for words in (command, *resumes)]


def _keywords(settings: Settings) -> str:
    """Write those keywords of the Python call that the page does not give elsewhere."""
    keywords: dict[str, object] = {
        "pop_col": settings.population.column,
        "districts": settings.population.districts,
        "tolerance": settings.population.tolerance,
        "members": settings.population.members,
        "id_col": settings.source.id_col,
        "elections": {election.name: election.columns for election in settings.subjects.elections},
        "chains": settings.sampling.chains,
        "draws": settings.sampling.draws,
        "seed": settings.sampling.seed,
        "method": settings.sampling.method,
        "min_ess": settings.sampling.min_ess,
    }
    if settings.subjects.groups:
        keywords["group"] = {group.name: group.items for group in settings.subjects.groups}
    if settings.subjects.regions:
        files = settings.region_files
        keywords["region"] = [written_as(column, files) for column in settings.subjects.regions]
    if settings.opportunities:
        rules = settings.opportunities
        keywords["opportunity"] = [(*rule.group.columns, rule.share) for rule in rules]
    if settings.title:
        keywords["title"] = settings.title
    return ", ".join(f"{keyword}={value!r}" for keyword, value in keywords.items())


def _doubts(work: _Work) -> Iterator[str]:
    """Give a clause for each reason why the same seed may not give the same plans."""
    by_run = [_doubt_about(run) for run in work.runs] or [_UNFINISHED]
    yield from dict.fromkeys(filter(None, by_run))
    if CODE not in work.software:
        # A version's number is not enough: two releases called 0.1.0 give different plans.
        yield "the version that began it recorded no hash of its code"
    if work.resumed_with:
        yield "it was resumed by other code or dependencies, which are listed below"
    elif work.software and any(_began(run) != work.software for run in work.runs):
        yield "some of its runs were begun by other code or dependencies, which are listed below"


def _doubt_about(run: Ensemble) -> str | None:
    summary = run.summary
    if summary.get("unrepeatable"):
        return summary["unrepeatable"]
    if not (summary.get("finished") and len(run)):
        return _UNFINISHED
    # A run without a hash is doubted for that already.
    if summary.get("extensions") is None and CODE in _began(run):
        return "it has no record of how it was resumed"
    return None


def _promise(software: Software, doubts: Sequence[str]) -> str:
    if doubts:
        reasons = "; and ".join(doubts)
        return f"This draws from the same distribution, but may give other plans: {reasons}."
    return (
        f"With {OURS} {software[OURS]} whose code has the SHA-256 {software[CODE]}, with the "
        "dependencies below, and on the same kind of processor, this gives the same plans. Other "
        "code or dependencies may give other plans, from the same distribution."
    )


def _facts(work: _Work) -> Iterator[Fact]:
    coverage = "This covers its ids, columns and neighbours, and is no file's checksum."
    yield "Map as read", f"{digest(work.main_run.map)}. {coverage}"
    yield "Started", work.main_run.provenance["created"]
    yield "Software", _described(work.software)
    accounted_for = [work.software, *work.resumed_with]
    others = [_began(run) for run in work.runs if _began(run) not in accounted_for]
    for description in dict.fromkeys(map(_described, others)):
        yield "Runs begun by", description
    for description in dict.fromkeys(map(_described, work.resumed_with)):
        yield "Resumed by", description


def _described(software: Software) -> str:
    if not software:
        return "not recorded"
    versions = ", ".join(f"{name} {version}" for name, version in software.items() if name != CODE)
    if CODE not in software:
        return f"{versions}; the hash of {OURS}'s code was not recorded"
    return f"{versions}; {OURS}'s code has the SHA-256 {software[CODE]}"
