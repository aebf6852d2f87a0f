"""Find everything that makes a table of banks unusable, and say it all at once."""

from collections.abc import Iterator

import numpy as np

from abm.errors import InputError
from abm.files.source import flag
from abm.files.table import listed
from abm.kernels.arrays import Flags, Floats
from abm.scenarios.national.parameters.completion import Completed
from abm.scenarios.national.parameters.table import KINDS, REQUIRED

MOST_BANKS = 1000  # forming the network takes time that grows with the square of the number

_ASSETS = ("loans", "securities", "reserves", "interbank_assets")
_ROUNDING = 1e-9
_HIGHEST_REQUIREMENT = 0.3
_HIGHEST_SENSITIVITY = 100.0
_HIGHEST_LOAN_WEIGHT = 12.5  # Basel's highest, at which capital equals the exposure
_BANKS_NAMED = 8
_BANKS_LEFT_OUT = 20

# Which banks have a fault, what it is, and a figure to show beside each name
Fault = tuple[Flags, str, Floats | None]


def refuse_unusable(table: Completed, failure_ratio: float) -> None:
    """Raise an `InputError` that names each cause, and the banks that it applies to."""
    sentences = []
    with np.errstate(all="ignore"):
        impossible = list(_impossible_cells(table))
        # A wrong cell would set off the later checks too, and hide the cause among its effects.
        sound = ~np.any([banks for banks, _, _ in impossible], axis=0)
        faults = [
            (banks & sound, cause, figures)
            for banks, cause, figures in _misfits(table, failure_ratio)
        ]
    for banks, cause, figures in [*impossible, *faults]:
        rows = np.flatnonzero(banks).tolist()
        names = [
            table.names[row] + ("" if figures is None else f" ({figures[row]:,.6g})")
            for row in rows[:_BANKS_NAMED]
        ]
        if rows:
            sentences.append(f"{listed(names, len(rows), _BANKS_NAMED)}: {cause}")
    faulty = np.flatnonzero(np.any([banks for banks, _, _ in [*impossible, *faults]], axis=0))
    way_out = ""
    if faulty.size <= min(_BANKS_LEFT_OUT, len(table) - 1) and not table.pooled:
        flags = " ".join(flag("without.bank", table.names[row]) for row in faulty)
        way_out = f". To leave those banks out of a file, add {flags}"
    if len(sentences) > 1:
        sentences = [f"({number}) {each}" for number, each in enumerate(sentences, 1)]
    if sentences:
        raise InputError(f"{table.source} cannot be used. " + ". ".join(sentences) + way_out)


def _impossible_cells(table: Completed) -> Iterator[Fault]:
    for name in REQUIRED:
        yield np.isnan(table[name]), f"{name} is blank; give it, or remove the row", None
        yield table[name] <= 0.0, f"{name} must be above zero", table[name]
    for name in (*_ASSETS, "interbank_liabilities"):
        yield (table[name] < 0.0) & ~table.assumed[name], f"{name} is negative", table[name]
    yield table["stated_deposits"] < 0.0, "deposits is negative", table["stated_deposits"]
    weighted = table["risk_weighted_assets"]
    wrong = (weighted <= 0.0) & ~table.assumed["risk_weighted_assets"]
    yield wrong, "risk_weighted_assets must be above zero", weighted
    shares = {
        "uninsured_share": (table["stated_uninsured_share"], 1.0),
        "capital_requirement": (table["capital_requirement"], _HIGHEST_REQUIREMENT),
    }
    for name, (values, most) in shares.items():
        cause = f"{name} must be a fraction from 0 to {most:g}; write 4.5% as 0.045 or 4.5%"
        yield (values < 0.0) | (values > most), cause, values
    sensitivity = table["loss_sensitivity"]
    wrong = (sensitivity < 0.0) | (sensitivity > _HIGHEST_SENSITIVITY)
    yield wrong, f"loss_sensitivity must be from 0 to {_HIGHEST_SENSITIVITY:g}", sensitivity
    yield ~np.isin(table.kinds, KINDS), "kind must be merchant, deposit or blank", None


def _misfits(table: Completed, failure_ratio: float) -> Iterator[Fault]:
    total = table["total_assets"]
    slack = _ROUNDING * total
    excess = np.sum([table[name] for name in _ASSETS], axis=0) - total
    cause = "loans, securities, reserves and interbank assets exceed total_assets by that much"
    yield excess > slack, cause, excess
    shortfall = table["stated_deposits"] - table["deposits"]
    cause = "equity, deposits and interbank liabilities exceed total_assets by that much"
    yield shortfall > slack, cause, shortfall
    lends = table["loans"] > slack
    yield ~lends & (excess <= slack), "no loans, which every bank here needs; remove the row", None
    weight = table["risk_weighted_assets"] / table["loans"]
    cause = (
        f"risk-weighted assets are that many times the loans, over the limit of "
        f"{_HIGHEST_LOAN_WEIGHT:g}; check the units, or remove the row"
    )
    yield lends & (weight > _HIGHEST_LOAN_WEIGHT), cause, weight
    ratio = table["equity"] / table["risk_weighted_assets"]
    cause = (
        f"the capital ratio, in percent, is under the failure_ratio of {100 * failure_ratio:g}%; "
        "correct equity or risk_weighted_assets, or lower failure_ratio"
    )
    yield lends & (ratio < failure_ratio), cause, 100.0 * ratio
    if (loans := table.exposures) is not None:
        sides = {"interbank_assets": loans.lender, "interbank_liabilities": loans.borrower}
        for name, side in sides.items():
            over = np.bincount(side, loans.amount, len(table)) - table[name]
            yield over > slack, f"the exposures exceed {name} by that much", over
