"""The further results of a full stress test: sales, runs, the projection and the reverse test."""

import numpy as np
import pandas as pd

from abm.kernels.arrays import Floats, Integers
from abm.kernels.networks.books import CAUSES
from abm.kernels.networks.fire_sales import marked_equity
from abm.kernels.networks.liquidity import central_bank_loans
from abm.tools.contagion.full_cascade import FullCascade
from abm.tools.contagion.projection import Projection, ratios
from abm.tools.contagion.satellites import Satellite

_SUMMED = ("realised_loss", "sold", "withdrawn", "central_bank_loan", "shortfall")
_PROJECTED = ("credit_loss", "capital_shortfall")

Columns = dict[str, np.ndarray | pd.Series]


def bank_columns(cascade: FullCascade) -> Columns:
    """Return each bank's sales, withdrawals and capital."""
    position = cascade.position
    spiral = cascade.struck.spiral
    details = cascade.model.details
    marked = marked_equity(spiral.books, position)
    ran = cascade.run * spiral.limits.run_share * details.uninsured_deposits
    causes = np.array(CAUSES, object)[position.cause]
    causes[~cascade.failed] = None
    columns: Columns = {
        "realised_loss": position.realised,
        "marked_equity": marked,
        "cause": pd.Series(causes, dtype=object),
        "sold": cascade.sold.sum(axis=0),
        "fire_sale_caused": cascade.fire_sale_caused,
        "run": cascade.run,
        "withdrawn": position.withdrawn,
        "central_bank_loan": central_bank_loans(spiral.books, spiral.markets, position),
        "shortfall": position.shortfall,
        "insured_coverage": ratios(spiral.books.debts + marked - ran, details.insured_deposits)
        - 1.0,
    }
    weighted = details.risk_weighted_assets
    if projection := cascade.struck.projection:
        columns |= _projected_columns(projection)
        weighted = projection.risk_weighted_assets[projection.trough]
    if weighted.any():
        columns["cet1_ratio_before"] = ratios(cascade.system.equity, details.risk_weighted_assets)
        columns["cet1_ratio_after"] = ratios(position.equity, weighted)
    return columns


def full_totals(cascade: FullCascade, banks: pd.DataFrame) -> dict[str, float]:
    """Return the system's sums."""
    spiral = cascade.struck.spiral
    books = spiral.books
    all_assets = books.assets.sum()
    return {
        **{name: float(banks[name].sum()) for name in _SUMMED},
        "unrealised_loss": float(books.hidden_loss.sum()),
        "first_round_loss": spiral.first_round_loss(),
        "runs": int(cascade.run.sum()),
        "defaulted_assets": float(books.assets[cascade.failed].sum() / (all_assets or 1.0)),
        **{name: float(banks[name].sum()) for name in _PROJECTED if name in banks},
    }


def asset_table(cascade: FullCascade) -> pd.DataFrame:
    """Return each asset's market."""
    columns = {
        "held": cascade.held,
        "sold": cascade.sold.sum(axis=1),
        "price": 1.0 - cascade.position.price_fall,
        "fire_sale_loss": cascade.losses_by_asset,
    }
    return pd.DataFrame(columns, pd.Index(cascade.model.holdings.names, name="asset"))


def bank_paths(projection: Projection, labels: pd.Index, listing: Integers) -> pd.DataFrame:
    """Return a row for each bank and period. `listing` puts banks in the order of `labels`."""
    columns = {
        "credit_loss": projection.credit_loss,
        "income": projection.income,
        "tax": projection.tax,
        "dividends": projection.paid_out,
        "equity": projection.equity,
        "cet1_ratio": projection.cet1_ratio,
        "leverage_ratio": projection.leverage_ratio,
    }
    index = pd.MultiIndex.from_product([labels, projection.periods], names=["bank", "period"])
    return pd.DataFrame({name: each.T[listing].ravel() for name, each in columns.items()}, index)


def system_path(projection: Projection) -> pd.DataFrame:
    """Return a row for each period. Ratios are of sums, over the banks that have the ratio."""
    equity = projection.equity.sum(axis=1)
    rated_equity = projection.equity[:, projection.rated].sum(axis=1)
    columns = {
        "credit_loss": projection.credit_loss.sum(axis=1),
        "equity": equity,
        "cet1_ratio": ratios(rated_equity, projection.risk_weighted_assets.sum(axis=1)),
        "leverage_ratio": ratios(equity, projection.total_assets.sum()),
    }
    return pd.DataFrame(columns, pd.Index(projection.periods, name="period"))


def projected_rates(satellites: list[Satellite], periods: list[str]) -> pd.DataFrame:
    """Return the equations' loss rates, in the form that `--loss-rates` takes."""
    assets = [each.asset for each in satellites]
    columns: dict[str, Floats] = {"loss_rate": np.concatenate([s.loss_rates for s in satellites])}
    if satellites[0].backtest:
        columns["actual"] = np.concatenate([each.actual for each in satellites])
    index = pd.MultiIndex.from_product([assets, periods], names=["asset", "period"])
    return pd.DataFrame(columns, index)


def _projected_columns(projection: Projection) -> Columns:
    columns: Columns = {
        "credit_loss": projection.credit_loss.sum(axis=0),
        "leverage_ratio_min": projection.leverage_ratio.min(axis=0),
    }
    if not projection.rated.any():
        return columns
    breached = projection.capital_gap > 0.0
    first = np.array(projection.periods, object)[breached.argmax(axis=0)]
    first[~breached.any(axis=0)] = None
    cet1_ratio = projection.cet1_ratio
    return columns | {
        "cet1_ratio_min": cet1_ratio.min(axis=0),
        "cet1_ratio_end": cet1_ratio[-1],
        "first_breach": pd.Series(first, dtype=object),
        "capital_shortfall": np.where(projection.rated, projection.capital_gap.max(axis=0), np.nan),
    }
