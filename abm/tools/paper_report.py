"""The report of a replication: each figure and table of the paper, with its claims under it."""

from collections.abc import Iterator, Mapping, Sequence

from abm.core.declaration import Declaration
from abm.core.findings import COUNTED, Finding, counts
from abm.core.paper import Exhibit, Reading, Replication
from abm.tools.markup import document, table, tag

KEY = (
    "reproduced: within the claim's range. sign: only the direction is right. not: neither is. "
    "target: built in by a calibration or a closure, and so no evidence. "
    "unchecked: cannot be computed."
)
NOT_BLIND = "Not blind: this reading was chosen after seeing what the default misses."

_HEADER = ("Claim", "Where", "Kind", "Printed", "Computed", "Must be", "Status", "Remark")
_STYLE = """<style>
.claims { font-size: 13px; width: 100%; }
.claims td { vertical-align: top; }
.claims td:nth-child(2), .claims td:nth-child(4), .claims td:nth-child(6) { min-width: 5rem; }
.claims td:first-child, .claims td:last-child { width: 29%; }
.scrolls { overflow-x: auto; }
</style>"""


def report_html(
    declaration: Declaration,
    replication: Replication,
    exhibits: Sequence[Exhibit],
    drawings: Mapping[str, str],
) -> str:
    """Return the whole page. `drawings` holds each figure's SVG, by its stem."""
    title = f"Replication of {declaration.name}"
    findings = replication.findings
    own = [each for each in exhibits if not each.reading]
    rest = [found for found in findings if not any(each.bears_on(found) for each in own)]
    body = [
        _STYLE,
        tag("h1", title),
        tag("p", f"{declaration.title}, {declaration.source}.", "muted"),
        *_summary(replication),
    ]
    for exhibit in own:
        body += _exhibit(exhibit, drawings, "h2")
        body += _claims([found for found in findings if exhibit.bears_on(found)])
    if rest:
        body += [tag("h2", "Other claims in the text" if own else "Claims"), *_claims(rest)]
    for reading in replication.readings:
        body += [tag("h2", f"Another reading: {reading.title}"), tag("p", NOT_BLIND, "warning")]
        body.append(tag("p", reading.note))
        for exhibit in exhibits:
            if exhibit.reading == reading.name:
                body += _exhibit(exhibit, drawings, "h3")
        body += _changes(findings, reading)
    return document(title, body)


def changed_by(findings: Sequence[Finding], reading: Reading) -> list[tuple[Finding, Finding]]:
    """Return each claim whose value or status a reading changes: the default's, then its own."""
    return [
        (before, after)
        for before, after in zip(findings, reading.findings, strict=True)
        if (before.value_text, before.status) != (after.value_text, after.status)
    ]


def _summary(replication: Replication) -> Iterator[str]:
    rows = [["The default", *counts(replication.findings).values()]]
    rows += [
        [f"Not blind: {each.title}", *counts(each.findings).values()]
        for each in replication.readings
    ]
    yield _scrolling(table(["", *(each.capitalize() for each in COUNTED)], rows, "numbers"))
    apart = "A direction is far easier to reproduce than a size, so the two are counted apart."
    yield tag("p", f"{apart} The statuses are these. {KEY}", "muted")


def _exhibit(exhibit: Exhibit, drawings: Mapping[str, str], heading: str) -> Iterator[str]:
    yield tag(heading, f"{exhibit.name}. {exhibit.title}")
    if exhibit.note:
        yield tag("p", exhibit.note)
    stem = exhibit.stem  # letters, digits and hyphens alone
    if exhibit.charts:
        links = f'<a href="{stem}.svg">{stem}.svg</a>, from <a href="{stem}.csv">{stem}.csv</a>'
        yield f'<figure>{drawings[stem]}<p class="muted">{links}</p></figure>'
    if exhibit.table:
        yield _scrolling(table(exhibit.table.header, exhibit.table.rows, "numbers"))
        yield tag("p", exhibit.table.note, "muted")


def _claims(findings: Sequence[Finding]) -> Iterator[str]:
    rows = [
        (
            each.quantity,
            each.where,
            str(each.kind),
            each.printed_text,
            each.value_text,
            each.criterion,
            each.status,
            each.reason,
        )
        for each in findings
    ]
    if rows:
        yield _scrolling(table(_HEADER, rows, "claims"))


def _changes(findings: Sequence[Finding], reading: Reading) -> Iterator[str]:
    """Yield the claims that a reading moves, those whose status changes first."""
    pairs = sorted(changed_by(findings, reading), key=lambda pair: pair[0].status == pair[1].status)
    header = ("Claim", "Printed", "Default", "Its status", "This reading", "Its status", "Remark")
    rows = [
        (
            after.quantity,
            after.printed_text,
            before.value_text,
            before.status,
            after.value_text,
            after.status,
            after.reason,
        )
        for before, after in pairs
    ]
    yield _scrolling(table(header, rows, "claims"))


def _scrolling(html: str) -> str:
    return f'<div class="scrolls">{html}</div>'
