"""How a shock strikes the banks of a full stress test."""

from typing import NamedTuple

import numpy as np

from abm.files.rates import LossRates
from abm.kernels.arrays import Floats, shares
from abm.kernels.networks.books import DUST, Books, Payments, revalued
from abm.kernels.networks.cascades import System, payment_terms, unpaid_per_unit
from abm.kernels.networks.spirals import Spiral
from abm.tools.contagion.model import Model
from abm.tools.contagion.projection import Projection, project


class Shock(NamedTuple):
    """A loss on each bank's external assets, and rates of loss on what it holds."""

    loss: Floats
    rates: LossRates

    def scaled(self, scale: float, external_assets: Floats) -> "Shock":
        """Return a multiple of every part, each capped at everything."""
        return Shock(np.minimum(self.loss * scale, external_assets), self.rates.scaled(scale))


class Struck(NamedTuple):
    """A system just after a shock: the cascade to come, and the projection that led to it."""

    spiral: Spiral
    projection: Projection | None


class Unshocked:
    """A system under a model, ready for any number of shocks."""

    def __init__(self, model: Model, system: System) -> None:
        self.model = model
        self.system = system
        self.equity = system.equity
        self.assets = system.external_assets + system.claims.lent
        self._debts = self.assets - self.equity
        self._limits = model.limits(self.assets, self.equity)
        nothing = np.zeros(self.assets.size)
        intercept, per_contagion = payment_terms(system, nothing, nothing, model.rule)
        per_loss = model.rule.external_kept * unpaid_per_unit(system, model.rule)
        self._payments = Payments(intercept, per_loss, per_contagion)

    def strike(self, shock: Shock, doomed: int | None = None) -> Struck:
        """Apply a shock. One with periods is projected, and the cascade starts from the trough.

        What a bank has by then kept of its income is added to the assets that it does not list.
        """
        model = self.model
        count = self.assets.size
        if shock.rates.start is None:
            projection = None
            credit = shock.rates.credit.in_period(0, count)
            kept = np.zeros(count)
        else:
            projection = self._projected(shock.rates)
            credit = shock.rates.credit.summed(projection.trough + 1, count)
            written_off = (model.holdings.amount * credit).sum(axis=1)
            kept = projection.equity[projection.trough] - self.equity + written_off
        left = self._itemised_left(shock.loss, kept)
        fall = shock.rates.price_fall.in_period(0, count)
        value, book, booked, hidden = revalued(
            *model.by_asset, model.terms.at_market, left, credit, fall
        )
        direct = shock.loss + booked - kept
        books = Books(
            assets=self.assets,
            debts=self._debts,
            direct_loss=direct,
            equity=self.equity - direct,
            cash=model.details.cash * left,
            outflow=model.details.outflow,
            uninsured_deposits=model.details.uninsured_deposits,
            market_value=value,
            book_value=book,
            hidden_loss=hidden,
        )
        claims = self.system.claims
        spiral = Spiral(books, model.markets(value), self._limits, claims, self._payments, doomed)
        return Struck(spiral, projection)

    def _projected(self, rates: LossRates) -> Projection:
        model = self.model
        return project(
            periods=rates.periods,
            credit_loss=rates.credit_losses(model.holdings.amount),
            flows=model.flows,
            equity=self.equity,
            total_assets=self.assets,
            risk_weighted_assets=model.details.risk_weighted_assets,
            channels=model.channels,
        )

    def _itemised_left(self, loss: Floats, kept: Floats) -> Floats:
        """Return the share of cash and holdings that survives a loss, which strikes them last."""
        if not loss.any():
            return np.ones(loss.size)
        itemised = self.model.itemised
        dust = DUST * self.assets
        excess = loss - np.maximum(self.system.external_assets + kept - itemised, 0.0)
        left = np.where(itemised - excess > dust, shares(itemised - excess, itemised), 0.0)
        return np.where(excess > dust, left, 1.0)
