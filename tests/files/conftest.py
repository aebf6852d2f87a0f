import pytest

import abm
from abm.core.shocks.kinds import Innovations
from abm.files.banks import Banks
from abm.files.exposures import read_exposures
from abm.files.readings import recording

SIZED = Innovations(("productivity", "market_book"), {}, (-1, 1))
BANKS = "bank,total_assets,equity\nOak,830,47\nElm,510,38\nYew,270,21\nIvy,95,9\n"


@pytest.fixture
def saved(tmp_path, monkeypatch):
    """Save text or bytes in an empty folder, and return the file with any options."""
    monkeypatch.chdir(tmp_path)

    def save(content, name="table.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return abm.Source(name, **options) if options else name

    return save


@pytest.fixture
def sheets(saved):
    """Return each bank's total assets and equity."""

    def read(content, columns=(), **options):
        banks = Banks(saved(content, **options), dict(columns), True)
        figures = zip(banks.amounts("total_assets"), banks.amounts("equity"), strict=True)
        return dict(zip(banks.names, figures, strict=True))

    return read


@pytest.fixture
def loans(saved):
    """Return the loans among the four banks, by lender and borrower."""

    def read(content, columns=(), banks=BANKS, **options):
        if isinstance(content, str | bytes):
            content = saved(content, **options)
        with recording():
            banks = Banks(saved(banks, "banks.csv"), {}, True)
            found = zip(*read_exposures(content, banks, dict(columns)), strict=True)
        return {(banks.names[a], banks.names[b]): round(amount, 9) for a, b, amount in found}

    return read


@pytest.fixture
def shocks(saved):
    """Return the sizes of the first innovation in a history."""

    def read(content, period="quarter", **options):
        if isinstance(content, str | bytes):
            content = saved(content, **options)
        return [SIZED.sizes(each)[0] for each in SIZED.history(content, period=period).values]

    return read
