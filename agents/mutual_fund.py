"""The mutual fund, which holds households' savings as bank deposits and bank shares."""

from collections.abc import Mapping
from typing import Any, Protocol

from abm.core.agent import RowAgent
from abm.core.display import Panel, Quantity
from abm.core.group import GroupKind, in_goods
from abm.core.ledger import BalanceSheet

FUND_SHARES = "fund shares"


class PortfolioRule(Protocol):
    """How a fund splits its assets."""

    def equity_share(self, premium: float) -> float:
        """Return the share put into equity at an expected premium over deposits."""


class MutualFund(RowAgent):
    """It passes all that it earns to its savers, in proportion to their holdings."""

    noun = "Mutual fund"
    rule: PortfolioRule


def _balance_sheet(held: Mapping[str, Any]) -> BalanceSheet:
    assets = {"deposits": held["deposits"], "bank shares": held["bank_shares"]}
    return BalanceSheet(assets, {FUND_SHARES: held["assets"]})


MUTUAL_FUND = GroupKind(
    "mutual fund",
    MutualFund,
    {
        **in_goods("assets", "deposits", "bank_shares"),
        "equity_share": Quantity("Share of assets in bank equity", "%"),
        "fund_return": Quantity("Return to savers", "% a period"),
    },
    (Panel("Holdings", ("deposits", "bank_shares")), Panel("Return", ("fund_return",))),
    _balance_sheet,
)
