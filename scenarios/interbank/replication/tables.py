"""The tables of de Walque, Pierrard and Rouabah (2009), all of whose entries are claims."""

from collections.abc import Iterator, Sequence

from abm.core.display import in_words
from abm.core.findings import Finding
from abm.core.paper import Exhibit, claims_grid
from abm.scenarios.interbank.replication.solution import MEASURED


def calibration() -> Iterator[Exhibit]:
    """Yield tables 1 and 2."""
    yield Exhibit("Table 1", "The parameters that the calibration implies")
    yield Exhibit("Table 2", "The steady state")


def cycles(findings: Sequence[Finding], number: int, title: str) -> Exhibit:
    """Return the model's columns of table 3 or 5."""
    moments = {
        "Mean": "mean",
        "Deviation over output's": "sd",
        "Correlation with output": "corr",
        "Autocorrelation": "auto",
    }
    columns = {heading: f"t{number}_{{}}_{moment}" for heading, moment in moments.items()}
    table = claims_grid(findings, {in_words(name): name for name in MEASURED}, columns)
    return Exhibit(
        f"Table {number}", title, table=table, claims=("s41_*" if number == 3 else "d_*",)
    )


def requirement() -> Exhibit:
    """Return table 4."""
    return Exhibit("Table 4", "The long-run effect of raising the requirement from 0 to 15%")
