"""The agents and markets of the interbank economy, as they open and between quarters."""

from typing import Any

import numpy as np

from abm.core.economy import Economy
from abm.core.group import Group
from abm.core.tape import Links
from abm.kernels.arrays import Floats, Integers
from abm.kernels.sampling.draws import normals
from abm.markets.exposures import Exposures
from abm.markets.interbank import InterbankMarket
from abm.scenarios.interbank import institutions as kinds
from abm.scenarios.interbank import opening
from abm.scenarios.interbank.equilibrium import InterbankEquilibrium

# The accounts of what the paper leaves outside the model.
GOODS, CAPITAL_GOODS, SEARCH = "goods market", "capital goods", "search costs"
INSURANCE_FUND, SECURITIES, GOVERNMENT = "insurance fund", "issuers of securities", "government"

_ORDER_STREAM = 400


def standing(p: Any, risk_weight: float, held: dict[str, Any]) -> dict[str, Floats]:
    """Return banks' assets and capital ratios, given their positions and own funds."""
    to_firms, to_banks = held.get("loans", 0.0), held.get("interbank_loans", 0.0)
    weighted = risk_weight * to_firms + p.interbank_risk_weight * to_banks
    weighted += p.book_risk_weight * held["market_book"]
    return {
        "assets": to_firms + to_banks + held["market_book"] + held["equity"],
        "capital_ratio": held["equity"] / weighted,
    }


class BankingSector(Economy):
    """Merchant and deposit banks, one household, the two authorities and the interbank market."""

    def assemble(self, rules: InterbankEquilibrium) -> None:
        """Build the institutions and the interbank market."""
        p, steady = rules.parameters, rules.steady
        merchant = ("equity", "loans", "loan_losses", "interbank_borrowing", "unpaid")
        lender = ("equity", "interbank_loans", "loan_losses", "deposits")
        self.merchant_banks = Group(
            self,
            kinds.MERCHANT_BANKS,
            p.merchant_banks,
            **self._opening_banks("merchant", p.merchant_banks, merchant, rules),
        )
        self.deposit_banks = Group(
            self,
            kinds.DEPOSIT_BANKS,
            p.deposit_banks,
            **self._opening_banks("deposit_bank", p.deposit_banks, lender, rules),
        )
        deposits = steady["deposits"] * self.population.size
        (self.household,) = Group(self, kinds.HOUSEHOLD, deposits=deposits).members
        (self.central_bank,) = Group(self, kinds.CENTRAL_BANK).members
        (self.supervisor,) = Group(self, kinds.SUPERVISOR).members
        self.interbank_market = InterbankMarket(
            kinds.DEPOSIT_BANKS.account,
            kinds.MERCHANT_BANKS.account,
            kinds.CENTRAL_BANK.account,
            (
                self._orders(_ORDER_STREAM, p.deposit_banks, p.interbank_slices),
                self._orders(_ORDER_STREAM + 1, p.merchant_banks, p.interbank_slices),
            ),
        )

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

    def _opening_banks(
        self, kind: str, count: int, states: tuple[str, ...], rules: InterbankEquilibrium
    ) -> dict[str, Any]:
        p, terms = rules.parameters, opening.opening_terms(kind, count, self.seed, rules)
        size, per_size, luck = opening.draw(kind, 0, count, terms, rules)
        size *= self.population.size / count
        held = dict(zip(states, size * per_size, strict=True))
        held |= {"size": size, "luck": luck, "market_book": size * getattr(p, f"{kind}_book")}
        held["capital_requirement"] = p.capital_requirement
        return held | standing(p, p.loan_risk_weight, held)

    def _orders(self, stream: int, count: int, slices: int) -> Integers:
        draws = normals(self.seed, 0, stream, 1, slices * count).reshape(slices, count)
        return np.argsort(draws, axis=1, kind="stable")
