"""The mutual fund, which holds households' savings as bank deposits and bank shares."""

from typing import Protocol

from abm.core.display import Panel
from abm.core.institution import Institution, Recorded
from abm.core.ledger import BalanceSheet

FUND_SHARES = "fund shares"


class PortfolioRule(Protocol):
    """How a fund splits its assets."""

    def equity_share(self, premium: float) -> float:
        """Return the share put into equity at an expected premium over deposits."""


class MutualFund(Institution):
    """It passes all that it earns to its savers, in proportion to their holdings."""

    title = "Mutual fund"
    panels = (Panel("Holdings", ("deposits", "bank_shares")), Panel("Return", ("fund_return",)))
    rule: PortfolioRule

    assets = Recorded("Assets", "goods")
    deposits = Recorded("Deposits", "goods")
    bank_shares = Recorded("Bank shares", "goods")
    equity_share = Recorded("Share of assets in bank equity", "%")
    fund_return = Recorded("Return to savers", "% a period")

    def balance_sheet(self) -> BalanceSheet:
        """Return what it owned and owed during the last period."""
        assets = {"deposits": self.deposits, "bank shares": self.bank_shares}
        return BalanceSheet(assets, {FUND_SHARES: self.assets})
