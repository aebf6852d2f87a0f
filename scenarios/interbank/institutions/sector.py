"""The agents and markets of the interbank economy, as they open and between quarters."""

import numpy as np

from abm.agents import CentralBank, Household, Supervisor
from abm.agents.entrepreneur import Entrepreneurs
from abm.agents.many_banks import Banks
from abm.core.economy import Economy
from abm.core.group import Group, GroupKind, only_member
from abm.core.tape import Links
from abm.kernels.arrays import Integers
from abm.kernels.sampling.draws import normals
from abm.markets.capital import CapitalMarket
from abm.markets.deposits import DepositMarket
from abm.markets.exposures import Exposures
from abm.markets.goods import GoodsMarket
from abm.markets.interbank import InterbankMarket
from abm.markets.loans import LoanMarket
from abm.markets.market import Market
from abm.scenarios.interbank.equilibrium import InterbankEquilibrium
from abm.scenarios.interbank.institutions import kinds
from abm.scenarios.interbank.parameters import InterbankParameters
from abm.scenarios.interbank.population import opening
from abm.scenarios.interbank.population.firms import FIRMS
from abm.scenarios.interbank.rules import DEPOSIT_BANK, MERCHANT, STATES, standing

# The accounts of what the paper leaves outside the model.
CAPITAL_GOODS = "capital goods"
SEARCH = "search costs"
INSURANCE_FUND = "insurance fund"
SECURITIES = "issuers of securities"
GOVERNMENT = "government"

_ORDER_STREAM = 400


class BankingSector(Economy):
    """Merchant and deposit banks, one household, the two authorities and the interbank market."""

    equilibrium: InterbankEquilibrium
    parameters: InterbankParameters

    def assemble(self, rules: InterbankEquilibrium) -> None:
        """Build the agents and the markets."""
        p = rules.parameters
        deposits = rules.steady["deposits"] * self.population.size
        self.entrepreneurs = Entrepreneurs(self)
        self.merchant_banks = self._open_banks(
            kinds.MERCHANT_BANKS, MERCHANT, p.merchant_banks, rules
        )
        self.deposit_banks = self._open_banks(
            kinds.DEPOSIT_BANKS, DEPOSIT_BANK, p.deposit_banks, rules
        )
        self.household: Household = only_member(self, kinds.HOUSEHOLD, deposits=deposits)
        self.central_bank: CentralBank = only_member(self, kinds.CENTRAL_BANK)
        self.supervisor: Supervisor = only_member(self, kinds.SUPERVISOR)

        merchants = kinds.MERCHANT_BANKS.account
        lenders = kinds.DEPOSIT_BANKS.account
        orders = (
            self._orders(_ORDER_STREAM, p.deposit_banks, p.interbank_slices),
            self._orders(_ORDER_STREAM + 1, p.merchant_banks, p.interbank_slices),
        )
        self.interbank_market = InterbankMarket(
            lenders, merchants, kinds.CENTRAL_BANK.account, orders
        )
        self.loan_market = LoanMarket(FIRMS.account, merchants)
        self.deposit_market = DepositMarket(lenders, kinds.HOUSEHOLD.account)
        self.capital_market = CapitalMarket("capital", CAPITAL_GOODS, FIRMS.account)
        self.goods_market = GoodsMarket()
        self.market_books = {
            MERCHANT: Market(kinds.MARKET_BOOK, SECURITIES, merchants),
            DEPOSIT_BANK: Market(kinds.MARKET_BOOK, SECURITIES, lenders),
        }

    def open_books(self) -> None:
        """Enter everyone's opening positions."""
        sums = {name: float(self.population.columns[name].sum()) for name in ("capital", "loan")}
        outside = {"capital": CAPITAL_GOODS, kinds.MARKET_BOOK: SECURITIES}
        self.ledger.open(self.summed_sheets(sums), outside)

    def firm_loans(self) -> Exposures:
        """Return the running loans of merchant banks to firms. Nearly every firm has one bank."""
        return Exposures.end_to_end(self.merchant_banks["loans"], self.population.columns["loan"])

    def interbank_loans(self) -> Exposures:
        """Return the running loans between banks, which follow from their positions."""
        return self.interbank_market.match(
            self.deposit_banks["interbank_loans"],
            self.merchant_banks["interbank_borrowing"],
            self.central_bank.liquidity_injection,
        )

    def links(self, book: Exposures | None = None) -> Links:
        """Return the running loans between banks, by the agents' ids."""
        book = book or self.interbank_loans()
        lenders, borrowers = (
            np.append(group.ids, self.central_bank.unique_id).astype(np.int32)
            for group in (self.deposit_banks, self.merchant_banks)
        )
        return Links(lenders[book.lender], borrowers[book.borrower], book.amount)

    def _open_banks(
        self, declared: GroupKind, kind: str, count: int, rules: InterbankEquilibrium
    ) -> Banks:
        p = rules.parameters
        terms = opening.opening_terms(kind, count, self.seed, rules)
        size, per_size, luck = opening.draw(kind, 0, count, terms, rules)
        size *= self.population.size / count
        held = dict(zip(STATES[kind], size * per_size, strict=True))
        held |= {"size": size, "luck": luck, "market_book": size * getattr(p, f"{kind}_book")}
        held["capital_requirement"] = p.capital_requirement
        weights = {
            "risk_weight": p.loan_risk_weight,
            "interbank_risk_weight": p.interbank_risk_weight,
        }
        return Banks(Group(self, declared, count, **held, **standing(p, weights, held)))

    def _orders(self, stream: int, count: int, slices: int) -> Integers:
        draws = normals(self.seed, 0, stream, 1, slices * count).reshape(slices, count)
        return np.argsort(draws, axis=1, kind="stable")
