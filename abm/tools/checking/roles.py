"""Tell from a table's content which of a command's files it is."""

import re
import warnings
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from abm.files.banks import EXTERNAL, TOTAL
from abm.files.cells import as_name, is_figure
from abm.files.columns import HEADINGS, headings_for, named_by
from abm.files.date_spellings import is_date
from abm.files.dates import DATE_HEADINGS, is_run_of_dates
from abm.files.exposures import MOST_EXPOSURES
from abm.files.formats.grid import ROWS_SEARCHED
from abm.files.headers import known_among
from abm.files.keyed_table import ASSET_HEADINGS
from abm.files.problems import gathering
from abm.files.source import Source, file_of
from abm.files.table import Table
from abm.files.table_files import TableKind, read_table, with_first_row_as_header

_LARGEST_FILE = 1_000_000_000
_FOR_ANY_TABLE = ("sheet", "hidden", "encoding", "separator", "decimal", "header", "row_names")
_BY_OPTION = {"rows": "exposures", "items": "banks", "values": "banks"} | dict.fromkeys(
    ("series", "form", "against", "frequency"), "shocks"
)
_BY_HEADING = {
    "loss_rates": ("loss_rate", "loss_rates", "impairment_rate", "price_fall"),
    "assets": ("valued_at", "sale_order", "depth", "volatility", "daily_volume", "haircut"),
    "shocks": ("state", "states", "shocks", "innovation", "innovations", "productivity"),
}
_FLOWS = ("income", "dividends", "other_comprehensive_income")
_BY_NAME = {
    "holdings": "holding",
    "exposures": "exposure|edge|matrix|network|claims",
    "losses": "loss",
    "shocks": "shock|gdp|scenario",
}


def role_of(source: Source, mapping: Mapping[str, str]) -> str:
    """Return "banks", "exposures", "shocks" or the like. A table that shows no sign is of banks."""
    if told := [role for option, role in _BY_OPTION.items() if option in source.options]:
        return told[0]
    role = None
    with gathering(), warnings.catch_warnings(action="ignore"):  # they are told in the real reading
        role = _by_content(plainly_read(source, mapping), mapping)
    name = (file.stem if (file := file_of(source)) else "").lower()
    return role or next((r for r, words in _BY_NAME.items() if re.search(words, name)), "banks")


def with_projection(files: list[tuple[str, Source]]) -> list[tuple[str, Source]]:
    """A projection's dated tables look like shock histories, and only their names tell them."""
    words = [re.search("history|macro|scenario", Path(str(s.file)).stem.lower()) for _, s in files]
    named = [
        word[0] if word and role == "shocks" else role
        for word, (role, _) in zip(words, files, strict=True)
    ]
    if not {"history", "macro"} <= set(named):
        return files
    return [(role, source) for role, (_, source) in zip(named, files, strict=True)]


def plainly_read(source: Source, mapping: Mapping[str, str], role: str = "data") -> Table:
    """Return a table of any kind under its likeliest header, with all its rows."""
    known = [*headings_for(HEADINGS, {}), *named_by(mapping.values()), *DATE_HEADINGS, *_FLOWS]
    known += ["asset", *ASSET_HEADINGS, *(h for each in _BY_HEADING.values() for h in each)]
    options = {name: value for name, value in source.options.items() if name in _FOR_ANY_TABLE}
    kind = TableKind(role.replace("_", " "), known, MOST_EXPOSURES, _LARGEST_FILE)
    return with_first_row_as_header(read_table(Source(source.file, **options), kind))


def _by_content(table: Table, mapping: Mapping[str, str]) -> str | None:
    def has(*names: str) -> bool:
        spelt = [each for name in names for each in (name, *HEADINGS.get(name, ()))]
        spelt += named_by(text for name, text in mapping.items() if known_among([name], names))
        return bool(
            known_among((*table.header, *(c for row in table.captions for c in row)), spelt)
        )

    top = table.rows(slice(2 * ROWS_SEARCHED))
    if has("lender") and has("borrower"):
        return "exposures"
    if has(*TOTAL, *EXTERNAL) and not has("asset", *ASSET_HEADINGS):
        return "holdings" if _is_wide_holding(table, has("total_assets", *EXTERNAL)) else "banks"
    if by_heading := [role for role, headings in _BY_HEADING.items() if has(*headings)]:
        return by_heading[0]
    if has("bank"):
        for role, headings in (("holdings", ("asset", *ASSET_HEADINGS)), ("income", _FLOWS)):
            if has(*headings):
                return role
        if has("loss"):
            return "losses"
    if known_among(pd.unique(table.cells[:20_000, :20].ravel()), (*TOTAL, *EXTERNAL)):
        return "banks"
    if _is_network(top):
        return "exposures"
    if not has("bank") and (_is_dated(top) or has("loss") or top.cells.shape[1] == 1):
        return "shocks"
    return None


def _is_wide_holding(table: Table, with_totals: bool) -> bool:
    """Shares are one of the assets in a table with a column for each."""
    return not with_totals and "holding" in table.name.lower()


def _is_network(top: Table) -> bool:
    """Say whether the same names come down and across, or down two columns."""
    if top.cells.shape[1] < 3 or not len(top):
        return False
    first, second = (set(top.texts(at)) - {""} for at in (0, 1))
    across = {*top.header[1:], *map(str, top.cells[0, 1:])}
    if len({name for name in first & across if name in top.header or not is_figure(name)}) > 1:
        return True
    ends = re.search(r"(?i)source.*target|from.*to|to.*from", " ".join(top.header[:5]))
    return bool(ends) or sum(not is_figure(name) for name in first & second) > 1


def _is_dated(top: Table) -> bool:
    """Say whether dates run along some row, or down one of the first columns."""
    lines = (top.header, *top.captions, *top.cells[:ROWS_SEARCHED], *top.cells.T[:20])
    dates = (dict.fromkeys(map(as_name, filter(is_date, line[:400]))) for line in lines)
    return any(is_run_of_dates(list(each)) for each in dates)
