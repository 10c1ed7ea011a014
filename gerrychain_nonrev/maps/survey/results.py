"""What was found in looking over a map."""

import textwrap
from dataclasses import dataclass, field

from ...terminal import printable
from ..blocks import Blocks
from ..unit_map import UnitMap
from .censuses import PeopleColumn
from .plan_facts import PlanFacts

#: Options of `sample`, by keyword.
Options = dict[str, object]


@dataclass
class Survey:
    """What a map holds, under headings; what is wrong; and the options of a first `sample`."""

    unit_map: UnitMap  # with its islands joined, if that can be done
    blocks: Blocks | None = None
    population: PeopleColumn | None = None
    links: Options = field(default_factory=dict)  # the options that join its islands
    crossings: str = ""  # a sentence on the links that its own list of neighbours added
    plans: list[PlanFacts] = field(default_factory=list)  # the named one, or any in its columns
    findings: dict[str, list[str]] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)  # what was repaired or assumed
    problems: list[str] = field(default_factory=list)  # what would stop a run or spoil its verdict
    options: Options = field(default_factory=dict)
    obstacles: list[str] = field(default_factory=list)  # why no command can run yet

    def __str__(self) -> str:
        sections = {**self.findings, "Notices": self.notices, "Problems": self.problems}
        lines = []
        for heading, entries in sections.items():
            distinct = list(dict.fromkeys(entries))
            for index, entry in enumerate(distinct or ["none found"]):
                lines += textwrap.wrap(
                    printable(entry),
                    100,
                    initial_indent=f"{'' if index else heading:<12}",
                    subsequent_indent=" " * 14,
                    break_on_hyphens=False,
                )
        return "\n".join(lines)
