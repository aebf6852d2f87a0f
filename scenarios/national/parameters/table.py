"""A table of banks as the user gave it, in a form that can be compared, hashed and stored."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple, Self

import numpy as np

from abm.errors import InputError, unknown
from abm.kernels.arrays import Floats, Integers

REQUIRED = ("total_assets", "equity")
AMOUNTS = (
    *REQUIRED,
    "risk_weighted_assets",
    "loans",
    "securities",
    "reserves",
    "interbank_assets",
    "interbank_liabilities",
    "deposits",
)
RATIOS = ("uninsured_share", "loss_sensitivity", "capital_requirement")
KINDS = ("merchant", "deposit")

_KEYS = ("source", "money", "read", "bank", "kind", *AMOUNTS, *RATIOS, "exposures")
_BLANK = ""  # TOML has no null, and JSON no NaN


class KnownLoans(NamedTuple):
    """Loans between banks, which are numbered by their places in a table."""

    lender: Integers
    borrower: Integers
    amount: Floats


@dataclass(frozen=True)
class BankTable:
    """The given columns as JSON. Rows run from the largest bank down, whatever the file's order."""

    text: str

    @classmethod
    def from_plain(cls, given: Mapping[str, Any]) -> Self:
        """Build a table from lists by column.

        `source` says where it came from, `read` how it was read, and `money` the unit of its
        amounts. `exposures` lists [lender, borrower, amount].
        """
        for key in given:
            if key not in _KEYS:
                raise unknown("column of banks", key, _KEYS[3:])
        names = _names(given)
        columns: dict[str, list[Any]] = {"bank": names}
        for name in (*AMOUNTS, *RATIOS, "kind"):
            cells = _cells(given, name, len(names))
            if name in REQUIRED or any(cell != _BLANK for cell in cells):
                columns[name] = cells
        sizes = [cell or 0.0 for cell in columns["total_assets"]]
        order = sorted(range(len(names)), key=lambda row: (-sizes[row], names[row]))
        plain: dict[str, Any] = {"source": str(given.get("source", "the table of banks"))}
        plain["money"] = str(given.get("money", ""))
        plain["read"] = str(given.get("read", ""))
        plain |= {name: [cells[row] for row in order] for name, cells in columns.items()}
        if "exposures" in given:
            plain["exposures"] = _exposures(given["exposures"], set(names))
        return cls(json.dumps(plain, allow_nan=False))

    def plain(self) -> dict[str, Any]:
        """Return what `from_plain` takes."""
        return dict(json.loads(self.text))

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def _held(self) -> dict[str, Any]:
        return self.plain()

    @property
    def source(self) -> str:
        """Where the table came from, such as a file's name."""
        return str(self._held["source"])

    @property
    def money(self) -> str:
        """The unit of its amounts, such as "EUR million", or nothing if it states none."""
        return str(self._held["money"])

    @property
    def read(self) -> str:
        """How its files were read, in sentences."""
        return str(self._held["read"])

    @property
    def names(self) -> list[str]:
        """The banks' names."""
        return list(self._held["bank"])

    @property
    def kinds(self) -> list[str]:
        """Each bank's kind, or an empty text where none was given."""
        return list(self._held.get("kind", [_BLANK] * len(self)))

    def column(self, name: str) -> Floats:
        """Return a column of numbers, with NaN where none was given."""
        cells = self._held.get(name, [_BLANK] * len(self))
        return np.array([np.nan if cell == _BLANK else cell for cell in cells], float)

    @property
    def exposures(self) -> KnownLoans | None:
        """Who has lent to whom, if that was given."""
        if "exposures" not in self._held:
            return None
        place = {name: row for row, name in enumerate(self.names)}
        loans = self._held["exposures"]
        return KnownLoans(
            np.array([place[lender] for lender, _, _ in loans], np.int64),
            np.array([place[borrower] for _, borrower, _ in loans], np.int64),
            np.array([amount for _, _, amount in loans], float),
        )


def _names(given: Mapping[str, Any]) -> list[str]:
    names = given.get("bank")
    if not isinstance(names, list | tuple | np.ndarray) or not len(names):
        raise InputError("a table of banks needs the column bank, with a name for each")
    texts = [str(name) for name in names]
    if len(set(texts)) < len(texts) or not all(texts):
        raise InputError("every bank in a table needs a name of its own")
    return texts


def _cells(given: Mapping[str, Any], name: str, count: int) -> list[Any]:
    cells = given.get(name, [_BLANK] * count)
    if not isinstance(cells, list | tuple | np.ndarray) or len(cells) != count:
        raise InputError(f"the column {name} must be a list with a value for each bank")
    if name == "kind":
        return [str(cell or _BLANK).strip().lower() for cell in cells]
    return [_number(name, cell) for cell in cells]


def _number(name: str, cell: object) -> float | str:
    if cell is None or (isinstance(cell, str) and cell == _BLANK):
        return _BLANK
    if isinstance(cell, Real) and not math.isinf(cell):
        return _BLANK if math.isnan(cell) else float(cell)
    raise InputError(f"{name} holds {cell!r:.40}, which is not a number")


def _exposures(loans: object, names: set[str]) -> list[list[Any]]:
    found: dict[tuple[str, str], float] = {}
    for loan in loans if isinstance(loans, Sequence) else [loans]:
        match loan:
            case [str(lender), str(borrower), float(amount) | int(amount)] if (
                {lender, borrower} <= names and lender != borrower and 0.0 < amount < math.inf
            ):
                found[lender, borrower] = found.get((lender, borrower), 0.0) + amount
            case _:
                raise InputError(
                    "an exposure is [lender, borrower, amount], with two banks of the table and "
                    f"an amount above zero, not {loan!r:.80}"
                )
    return [[*pair, amount] for pair, amount in sorted(found.items())]
