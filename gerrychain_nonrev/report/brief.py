"""A finding in brief, for the terminal and for a notebook."""

import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ..auditing.results import AuditResults
from ..findings.audit_numbers import AuditNumbers
from ..findings.run_numbers import RunNumbers
from ..terminal import printable
from . import answers, finding_tables, wording
from .answers import Answer
from .cautions import doubts_on_party_order
from .drawn_plans import remarks_on_units
from .tables import Table
from .templating import template

_WIDTH = 100


@dataclass(frozen=True)
class Paragraph:
    """Some sentences, after a lead that is stressed where that is possible."""

    text: str = ""
    lead: str = ""

    def __str__(self) -> str:
        return printable(f"{self.lead} {self.text}".strip())


Block = Paragraph | Table


def of_a_run(numbers: RunNumbers) -> Iterator[Block]:
    """Give the findings of one run."""
    if not numbers.ensemble.converged:
        yield Paragraph(lead=wording.NOT_CONVERGED)
    for answer in answers.of_a_run(numbers):
        yield from _on_a_plan(answer, before_caution=":")
    if not (numbers.draws and numbers.plans and numbers.distinct_elections):
        yield Paragraph("A finding needs sampled plans, an election and a plan to compare.")
        return
    remarks = [
        *doubts_on_party_order(numbers),
        f"Compared with {wording.distribution(numbers.ensemble)}",
        *(wording.likeness(numbers, plan) for plan in numbers.plans),
        *remarks_on_units(numbers),
        numbers.added.remark,
    ]
    yield from map(Paragraph, filter(None, remarks))


def of_an_audit(results: AuditResults, numbers: AuditNumbers) -> Iterator[Block]:
    """Give the findings of an audit."""
    if not results.converged:
        yield Paragraph(lead=wording.NOT_CONVERGED)
    yield from map(Paragraph, results.shortfalls())
    for answer in answers.of_an_audit(results, numbers):
        yield from _on_a_plan(answer, before_caution=", under")
    if numbers.main.draws:
        yield from map(Paragraph, doubts_on_party_order(numbers.main))
        yield from map(Paragraph, remarks_on_units(numbers.main))
        yield Paragraph(f"The distributions all hold {wording.rules(results.record.settings)}")
        yield finding_tables.distributions(results, numbers, in_words=False)


def _on_a_plan(answer: Answer, before_caution: str) -> Iterator[Block]:
    yield Paragraph(answer.on_gain, lead=f"{answer.headline}.")
    yield from map(Paragraph, filter(None, [answer.on_shares, *answer.on_majorities]))
    yield from answer.tables
    for caution in answer.cautions:
        yield Paragraph(f"Caution about {answer.name}{before_caution} {caution}")


def as_text(blocks: Iterable[Block], is_wrapped: bool) -> str:
    """Write plain text, with a blank line between blocks. A table's caption is always wrapped."""
    texts = []
    for block in blocks:
        if isinstance(block, Table):
            texts.append(f"{_wrapped(printable(block.caption))}\n{_aligned(block)}")
        else:
            texts.append(_wrapped(str(block)) if is_wrapped else str(block))
    return "\n\n".join(texts)


def as_html(blocks: Iterable[Block]) -> str:
    """Write HTML for a notebook's cell."""
    return template("notebook.html").render(blocks=list(blocks))


def _wrapped(text: str) -> str:
    return textwrap.fill(text, _WIDTH, break_on_hyphens=False, break_long_words=False)


def _aligned(table: Table) -> str:
    rows = [[row.heading, *(cell.text for cell in row.cells)] for row in table.rows]
    grid = [[printable(text) for text in row] for row in (table.head, *rows)]
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in grid)
