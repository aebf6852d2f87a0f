"""De Walque, Pierrard and Rouabah (2009), recomputed: claims, figures, and section 5's shock."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from abm.core.findings import Finding
from abm.core.paper import Exhibit, Reading, Replication
from abm.core.replication import judge_claims
from abm.scenarios.interbank.parameters import InterbankParameters
from abm.scenarios.interbank.replication import claims, figures, tables

_CLAIMS = Path(__file__).parent.with_name("published.toml")
_LARGER_SHOCK = "larger-shock"
_LARGER_BOOK_SD = 0.2
_SAME_FACT = "This is the rise of the interbank rate again, and no further evidence."
_AMENDED: dict[str, dict[str, object]] = {
    "f5_assets": {
        "quantity": "Book shock: income lost over the market book (%)",
        "target": True,
        "reason": "book_sd is fitted to it.",
    },
    "f5_*_rate": {"reason": ""},
    "f5_output": {"reason": ""},
    "f5_loans": {"reason": "This needs a smaller shock than the default's, not a larger one."},
    "f?_injection_share": {"reason": _SAME_FACT},
}
_NOTE = (
    "The text's fall of 0.6% is taken as the loss over the market book, which needs a book_sd of "
    "0.2, twice the printed one. The share of injections is taken as the response times the first "
    "rise of the interbank rate without them, over interbank loans, since the printed shares are "
    "exactly proportional to the response. The fall in loans is then three times too large."
)


def replicate() -> list[Finding]:
    """Solve every experiment, and judge each of the paper's claims."""
    return judge_claims(_CLAIMS, claims.values())


def paper() -> Replication:
    """Judge each claim at the printed size of section 5's shock, and at the size of its text."""
    values = claims.values()
    findings = judge_claims(_CLAIMS, values)
    reread = judge_claims(_CLAIMS, values | claims.larger_shock(_LARGER_BOOK_SD), _AMENDED)
    reading = Reading(_LARGER_SHOCK, "section 5's shock at twice the printed size", _NOTE, reread)
    return Replication(findings, partial(_exhibits, findings), [reading])


def _exhibits(findings: Sequence[Finding]) -> Iterator[Exhibit]:
    p = InterbankParameters()
    data = "Not redrawn: it shows data, and no result of the model."
    yield Exhibit("Figure 1", "Flows between agents", note="Not redrawn: it is a diagram.")
    yield figures.chosen_default(p)
    yield from tables.calibration()
    yield tables.cycles(findings, 3, "Cyclical properties")
    yield tables.requirement()
    yield figures.requirement(p)
    yield figures.basel_two(p)
    yield figures.injections(p)
    yield figures.trade_off(p)
    yield Exhibit("Figure 7", "The balance sheet of United States banks", note=data)
    yield Exhibit("Figure 8", "Loans and investment in the United States", note=data)
    yield tables.cycles(findings, 5, "Cyclical properties with two shocks")
    yield Exhibit("Figure 9", "Bankruptcies and bad loans in the United States", note=data)
    yield figures.injections(p.changed({"book_sd": _LARGER_BOOK_SD}), _LARGER_SHOCK)
