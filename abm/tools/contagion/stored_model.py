"""Keep a full stress test's inputs in its folder, so that the page can run it again.

`model.npz` holds plain arrays, and a JSON `header` with the format, names and options.
"""

import json
import zipfile
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from abm.errors import InputError, one_line
from abm.files.assets import AssetTerms
from abm.files.bank_details import BankDetails
from abm.files.income import Flows
from abm.files.periods import read_period
from abm.files.portfolios import Holdings
from abm.files.rates import LossRates, Rates
from abm.files.result_files import STRESS_MODEL
from abm.kernels.networks.cascades import System
from abm.kernels.networks.claims import claims_among
from abm.tools.contagion.channels import Channels
from abm.tools.contagion.full_cascade import FullCascade
from abm.tools.contagion.model import Model
from abm.tools.contagion.options import Method

FORMAT = 1

_LARGEST = 2_000_000_000
_FAULTS = (ValueError, TypeError, LookupError, AttributeError, OSError, EOFError, RecursionError)


def write_model(cascade: FullCascade, names: list[str], folder: Path) -> None:
    """Write the system, the model and the shock."""
    model = cascade.model
    system = cascade.system
    start = cascade.rates.start
    header = {
        "format": FORMAT,
        "banks": names,
        "assets": model.holdings.names,
        "method": cascade.method.name,
        "options": {k: v for k, v in cascade.method.settings.items() if k != "draws"},
        "channels": asdict(model.channels),
        "start": start and str(start),
        "doomed": cascade.doomed,
    }
    arrays: dict[str, Any] = {
        "header": np.frombuffer(json.dumps(header).encode(), np.uint8),
        "external_assets": system.external_assets,
        "external_liabilities": system.external_liabilities,
        "lender": system.claims.lender,
        "borrower": system.claims.borrower,
        "lent": system.claims.amount,
        "amount": model.holdings.amount,
        "unrealised_loss": model.holdings.unrealised_loss,
        "loss": cascade.loss,
    }
    records: dict[str, AssetTerms | BankDetails | Flows | Rates] = {
        "terms": model.terms,
        "details": model.details,
        "flows": model.flows,
        "credit": cascade.rates.credit,
        "price_fall": cascade.rates.price_fall,
    }
    for title, record in records.items():
        arrays |= {f"{title}.{name}": each for name, each in record._asdict().items()}
    np.savez(folder / STRESS_MODEL, **arrays)


def read_model(folder: Path) -> tuple[FullCascade, list[str]]:
    """Return a stored test's cascade, not yet run, and its banks' names."""
    file = folder / STRESS_MODEL
    try:
        with zipfile.ZipFile(file) as packed:
            if sum(part.file_size for part in packed.filelist) > _LARGEST:
                raise ValueError("it is larger than any stress test")
        with np.load(file, allow_pickle=False) as stored:
            header = json.loads(stored["header"].tobytes())
            if (version := header["format"]) == FORMAT:
                names = list(map(str, header["banks"]))
                return _cascade(header, _Checked(stored), len(names)), names
    except (*_FAULTS, zipfile.BadZipFile) as error:
        raise InputError(
            f"{file} is damaged ({one_line(error):.80}); run the stress test again"
        ) from None
    raise InputError(f"{file} is in format {version!s:.20}, of a later version; upgrade abm")


class _Checked:
    """Stored arrays. The kernels trust every shape and index, so each is checked here."""

    def __init__(self, stored: Mapping[str, np.ndarray]) -> None:
        self._stored = stored

    def length(self, name: str) -> int:
        return len(self._stored[name])

    def numbers(self, name: str, *shape: int, blanks: bool = False) -> np.ndarray:
        values = np.array(self._stored[name], float, order="C")
        if values.shape != shape or not (np.isfinite(values) | (blanks & np.isnan(values))).all():
            raise ValueError(f"{name} does not fit")
        return values

    def places(self, name: str, length: int, count: int) -> np.ndarray:
        values = self.numbers(name, length)
        if not ((values >= 0) & (values < count)).all():
            raise ValueError(f"{name} is out of range")
        return values.astype(np.int64)

    def rates(self, title: str, periods: int, banks: int, assets: int) -> Rates:
        own = self.length(f"{title}.own")
        return Rates(
            common=self.numbers(f"{title}.common", periods, assets),
            period=self.places(f"{title}.period", own, periods),
            bank=self.places(f"{title}.bank", own, banks),
            asset=self.places(f"{title}.asset", own, assets),
            own=self.numbers(f"{title}.own", own),
        )


def _cascade(header: Mapping[str, Any], stored: _Checked, banks: int) -> FullCascade:
    asset_names = list(map(str, header["assets"]))
    assets = len(asset_names)
    method = Method.of(header["method"], header["options"], ensemble=False)
    start = header["start"] and read_period("start", header["start"])
    periods = stored.length("credit.common") if start else 1
    if not (method.rule and banks and periods):
        raise ValueError("it holds no full stress test")
    links = stored.length("lent")
    lender = stored.places("lender", links, banks)
    borrower = stored.places("borrower", links, banks)
    system = System(
        external_assets=stored.numbers("external_assets", banks),
        external_liabilities=stored.numbers("external_liabilities", banks),
        securities=np.zeros(banks),
        claims=claims_among(banks, lender, borrower, stored.numbers("lent", links)),
    )
    held = (stored.numbers(name, banks, assets) for name in ("amount", "unrealised_loss"))
    terms = (
        stored.numbers(f"terms.{name}", assets, blanks=True) for name in AssetTerms._fields[1:]
    )
    projected = periods if start else 0
    model = Model(
        rule=method.rule,
        channels=Channels.of(header["channels"]),
        holdings=Holdings(asset_names, next(held), next(held)),
        terms=AssetTerms(stored.numbers("terms.at_market", assets) > 0.0, *terms),
        details=BankDetails(*(stored.numbers(f"details.{n}", banks) for n in BankDetails._fields)),
        flows=Flows(*(stored.numbers(f"flows.{n}", projected, banks) for n in Flows._fields)),
    )
    credit = stored.rates("credit", periods, banks, assets)
    rates = LossRates(credit, stored.rates("price_fall", 1, banks, assets), start or None)
    doomed = None if header["doomed"] is None else range(banks)[header["doomed"]]
    return FullCascade(
        method, system, stored.numbers("loss", banks), doomed, model=model, rates=rates
    )
