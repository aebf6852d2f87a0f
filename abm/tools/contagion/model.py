"""What a full stress test knows beyond the interbank network: holdings, markets and rules."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from abm.files.assets import AssetTerms
from abm.files.bank_details import BankDetails
from abm.files.income import Flows
from abm.files.portfolios import Holdings
from abm.kernels.arrays import Floats
from abm.kernels.networks.books import IMPACTS, Limits, Markets
from abm.kernels.networks.cascades import Rule
from abm.tools.contagion.channels import EVERY_BANK, INITIAL, Channels

_DEPTH_FACTOR = 0.4  # a convention, not an estimate


@dataclass(frozen=True)
class Model:
    """The banks' holdings, funding and income, the assets' markets, and the rules of the test."""

    rule: Rule
    channels: Channels
    holdings: Holdings
    terms: AssetTerms
    details: BankDetails
    flows: Flows

    @cached_property
    def stated_depth(self) -> Floats:
        """Each market's depth, as given or from its volatility and volume; otherwise NaN."""
        terms = self.terms
        if self.channels.impact == "square-root":
            implied = terms.daily_volume / terms.volatility**2
        else:
            days = np.sqrt(self.channels.sale_days)
            implied = _DEPTH_FACTOR * terms.daily_volume * days / terms.volatility
        return np.where(np.isnan(terms.depth), implied, terms.depth)

    @property
    def prices_can_fall(self) -> bool:
        """Whether any asset can be sold in a market of finite depth."""
        deep = np.isfinite(self.stated_depth) | (self.rule.fire_sale_impact > 0.0)
        return bool((deep & self._markets.saleable).any())

    @cached_property
    def by_asset(self) -> tuple[Floats, Floats]:
        """The amounts held and their unrealised losses, with a row for each asset."""
        amount = np.ascontiguousarray(self.holdings.amount.T)
        return amount, np.ascontiguousarray(self.holdings.unrealised_loss.T)

    @cached_property
    def itemised(self) -> Floats:
        """Each bank's holdings and cash."""
        return np.asarray(self.holdings.amount.sum(axis=1) + self.details.cash)

    def markets(self, value: Floats) -> Markets:
        """Return the markets, given the value of the holdings just after the shock.

        One of no stated depth is as deep as all that banks hold over `fire_sale_impact`.
        """
        if not (impact := self.rule.fire_sale_impact):
            return self._markets
        depth = np.where(np.isnan(self.stated_depth), value.sum(axis=1) / impact, self.stated_depth)
        return self._markets._replace(depth=depth)

    def limits(self, assets: Floats, equity: Floats) -> Limits:
        """Return what makes banks sell, fail or be run on, given their sheets before the shock."""
        channels = self.channels
        if channels.max_leverage == INITIAL:
            most = np.divide(assets, equity, out=np.ones(assets.size), where=equity > 0.0)
        else:
            most = np.full(assets.size, channels.max_leverage or np.inf)
        target = channels.target_leverage
        trigger = np.inf if channels.run_trigger == EVERY_BANK else float(channels.run_trigger)
        return Limits(
            limits_leverage=channels.max_leverage is not None,
            max_leverage=most,
            target_leverage=most if target is None else np.full(assets.size, target),
            min_capital=channels.min_capital,
            run_share=float(channels.run_share),
            run_trigger=trigger if channels.runs_possible else -np.inf,
            callable_share=channels.callable_share,
        )

    @cached_property
    def _markets(self) -> Markets:
        terms = self.terms
        lending = self.channels.central_bank
        accepted = np.isfinite(terms.haircut)
        lent_on_market = np.where(accepted & (lending == "market"), 1.0 - terms.haircut, 0.0)
        lent_on_book = (accepted & (lending == "par")).astype(float)
        saleable = np.isfinite(terms.sale_order)
        # A sale would raise no more than the central bank lends on the rest.
        for_cash = saleable & (lent_on_market < 1.0) & (lent_on_book == 0.0)
        orders = np.unique(terms.sale_order[for_cash])
        return Markets(
            at_market=terms.at_market,
            saleable=saleable,
            rank=np.where(for_cash, np.searchsorted(orders, terms.sale_order), float(orders.size)),
            ranks=orders.size,
            lent_on_market=lent_on_market,
            lent_on_book=lent_on_book,
            depth=np.where(np.isnan(self.stated_depth), np.inf, self.stated_depth),
            impact=IMPACTS.index(self.channels.impact),
            impact_scale=float(self.channels.impact_scale),
            price_floor=self.channels.price_floor,
        )
