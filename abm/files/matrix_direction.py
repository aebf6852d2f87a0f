"""Tell whether a square table has its lenders in rows or in columns."""

import re

from abm.errors import InputError
from abm.files.source import flag
from abm.files.table import Table

_LENDER = r"lend(?:er|ing)|creditor|gläubiger|prêteur|créancier|acreedor|кредитор|貸し?手|债权"
_BORROWER = r"borrow|debtor|obligor|schuldner|emprunteur|débiteur|deudor|за[её]мщик|借り?手|债务"
_ROWS = r"\brows?\b|\bdown\b|[↓▼⬇]|zeile|ligne"
_COLUMNS = r"\bcol(?:umn)?s?\b|\bacross\b|[→►➡]|->|spalte|colonne"
_WORD = re.compile(
    rf"(?i)(?P<lender>{_LENDER})|(?P<borrower>{_BORROWER})|(?P<rows>{_ROWS})|(?P<columns>{_COLUMNS})"
)
_TO_FROM = re.compile(r"(?i)(to|owed by|liabilities of)\W+(from|owed to|to)")
_OWES = re.compile(r"(?i)\brows?\b[^.;,]{0,30}\b(owes?|borrows?)\b")


def has_lenders_in_rows(table: Table, corner: str) -> bool:
    """Return the direction that the user gives, or else the usual one: lenders in rows.

    A table whose corner or titles say the opposite is refused until the user confirms it.
    """
    told = table.options.rows
    if told is None:
        signs = [corner] * _says_borrowers_are_rows(corner, by_order=True)
        signs += [title for title in table.titles if _says_borrowers_are_rows(title, False)]
        if signs:
            raise InputError(
                f"{table.name} has its rows headed {signs[0]:.80}, but a square table has lenders "
                f"in rows; transpose it or give {flag('rows', 'borrowers')}, or if they are "
                f"lenders, give {flag('rows', 'lenders')}"
            )
    table.reading.note(f"a square table with {told or 'lenders'} in rows")
    return told != "borrowers"


def _says_borrowers_are_rows(text: str, by_order: bool) -> bool:
    """In a corner, the first of two words goes with the rows, unless a word or arrow says not."""
    if _OWES.search(text) or (by_order and _TO_FROM.fullmatch(text)):
        return True
    for part in re.split(r"[/\\|;,]| and ", text[:500]):
        found = [word.lastgroup for word in _WORD.finditer(part)]
        roles = [word for word in found if word in ("lender", "borrower")]
        axes = [word for word in found if word in ("rows", "columns")]
        if roles and axes:
            return (roles[0] == "borrower") == (axes[0] == "rows")
    first = _WORD.search(text[:500])
    return by_order and first is not None and first.lastgroup == "borrower"
