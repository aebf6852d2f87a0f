"""The books of banks whose balance sheets last from one period to the next."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from abm.agents.many_banks import Banks
from abm.core.ledger import Ledger
from abm.core.named_group import NamedGroup
from abm.kernels.arrays import Floats, picked
from abm.kernels.banks.sheets import Sheets
from abm.markets.bonds import BondMarket
from abm.markets.deposits import DepositMarket
from abm.markets.equity import EquityMarket
from abm.markets.interbank_network import InterbankNetwork
from abm.markets.pooled_loans import PooledLoanMarket
from abm.markets.securities import SecuritiesMarket
from abm.markets.traded_goods import TradedGoodsMarket
from abm.policy.buffers import required_ratio

Held = Mapping[str, Floats]  # every attribute of every bank


class BankMarkets(NamedTuple):
    """Where the banks deal, and two accounts that they pay into.

    `bills` stands for reserves and all else that pays the policy rate.
    """

    loans: PooledLoanMarket
    deposits: DepositMarket
    shares: EquityMarket
    securities: SecuritiesMarket
    interbank: InterbankNetwork
    bills: BondMarket
    window: BondMarket
    goods: TradedGoodsMarket
    treasury: str
    outside: str


def ratios(held: Held) -> dict[str, Floats]:
    """Return the attributes that follow from balance sheets and from the supervisor's rules."""
    sheets = picked(Sheets, held)
    leverage = float(held["leverage_requirement"][0])
    required = required_ratio(sheets, held["minimum_ratio"], held["buffers"], leverage)
    return {
        "assets": sheets.assets,
        "interbank_loans": sheets.interbank_assets,
        "risk_weighted_assets": sheets.risk_weighted_assets,
        "capital_ratio": sheets.capital_ratio,
        "leverage_ratio": sheets.equity / np.maximum(sheets.assets, 1e-200),
        "liquidity_ratio": sheets.liquidity_ratio,
        "capital_requirement": required,
        "target_ratio": required + held["headroom"],
    }


class BankBooks(Banks):
    """Every payment goes through reserves. The ledger is kept apart, by the markets."""

    def __init__(self, group: NamedGroup, markets: BankMarkets) -> None:
        super().__init__(group)
        self.markets = markets
        self.account = group.account
        self.names = group.labels["name"]
        self.open()

    def open(self) -> None:
        """Begin a period. `profit` stays the last one's until payouts are decided."""
        self.earned: Floats = np.zeros(self.count)

    def __getitem__(self, name: str) -> Floats:
        return self.groups[0][name]

    @property
    def held(self) -> Held:
        """A view of every attribute, which stays up to date through the period."""
        return MappingProxyType(self.groups[0].columns)

    @property
    def sheets(self) -> Sheets:
        """The balance sheets, as they stand now."""
        return picked(Sheets, self.groups[0].columns)

    @property
    def ledger(self) -> Ledger:
        """The period's ledger."""
        ledger: Ledger = self.members[0].model.ledger
        return ledger

    @property
    def pool(self) -> Floats:
        """Every lender's loans to firms, with the fund's last."""
        return self.markets.loans.holdings(self.ledger, self["loans"])

    def move(self, **changes: Floats) -> None:
        """Add to some attributes."""
        self.record(**{name: self[name] + change for name, change in changes.items()})

    def earn(self, item: str, gain: Floats) -> None:
        """Add a gain on one asset, such as reserves, to equity and to the period's profit."""
        self.move(**{item: gain, "equity": gain})
        self.earned = self.earned + gain

    def restate(self) -> None:
        """Bring the ratios up to date with the balance sheets."""
        self.record(**ratios(self.groups[0].columns))

    def asked(self, hook: str) -> list[int]:
        """Return the banks to put a decision to. One in resolution follows its rule."""
        if not self.has_hook(hook):
            return []
        self.restate()
        return list(np.flatnonzero(self["quarters_in_resolution"] == 0.0).tolist())
