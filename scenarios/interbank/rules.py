"""The banks' schedules in a quarter, and the profit and own funds that their choices bring."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from abm.core.ledger import Holdings
from abm.kernels.arrays import Floats, shares
from abm.kernels.sampling.draws import exponentials, normals
from abm.kernels.solvers.schedules import Crowd
from abm.scenarios.interbank.equilibrium import PROBLEMS, InterbankEquilibrium
from abm.scenarios.interbank.parameters import InterbankParameters

MERCHANT = "merchant"
DEPOSIT_BANK = "deposit_bank"
# The attributes that each kind brings to a quarter, and its choices, in its schedule's order
STATES = {
    MERCHANT: ("equity", "loans", "loan_losses", "interbank_borrowing", "unpaid"),
    DEPOSIT_BANK: ("equity", "interbank_loans", "loan_losses", "deposits"),
}
LOAN_SUPPLY, BORROWING, BANK_REPAYMENT = range(3)
LENDING, DEPOSITS = range(2)

_BOOK_STREAMS = {MERCHANT: 2, DEPOSIT_BANK: 3}  # the firms' stream is 1
_STIGMA_STREAM = 4


class OutsideFlows(NamedTuple):
    """Each bank's dealings with accounts outside the model."""

    premium: Floats
    insurance: Floats
    book_income: Floats
    search_cost: Floats


class BankCrowd(Crowd):
    """One kind of bank in one quarter: what each brought from the `last`, and its luck in this.

    Each offers its schedule expecting that its own borrowers repay the mean.
    """

    def __init__(
        self,
        rules: InterbankEquilibrium,
        kind: str,
        last: Mapping[str, Floats],
        log_book: float,
        seed: int,
        period: int,
    ) -> None:
        super().__init__(rules.schedules[kind], last["size"])
        p = rules.parameters
        self.p = p
        self.kind = kind
        self.last = last
        draws = normals(seed, period, _BOOK_STREAMS[kind], 1, self.sizes.size)
        self.luck = p.book_persistence * last["luck"] + p.bank_book_sd * draws
        variance = p.bank_book_sd**2 / (1.0 - p.book_persistence**2)
        self.book_return = p.mean_book_return * exponentials(log_book + self.luck - variance / 2.0)

        features = [last[name] / self.sizes for name in STATES[kind]]
        features += [self.book_return, 0.0 * self.sizes]
        if kind == MERCHANT:
            self.stigma = p.bank_stigma_sd * normals(
                seed, period, _STIGMA_STREAM, 1, self.sizes.size
            )
            unpaid = last["unpaid"] / self.sizes - rules.steady["bank_unpaid"]
            # The part of the search cost that is not linear dominates after a large default.
            features += [self.stigma, -p.bank_default_cost / 2.0 * unpaid**2]
        self._features = np.column_stack(features)
        self._gap = len(PROBLEMS[kind].states) + 1
        self.offer_features(self._features)

    def learn_recovery(self, gap: Floats) -> float:
        """Offer again, knowing how much more than the mean its own borrowers repay.

        Return the largest change in that knowledge.
        """
        change = float(np.abs(gap - self._features[:, self._gap]).max())
        self._features[:, self._gap] = gap
        self.offer_features(self._features)
        return change

    def amounts(self, choice: int) -> Floats:
        """Return a chosen position as each bank's total."""
        return self.sizes * self.chosen[:, choice]

    def own(self, name: str) -> float:
        """Return this kind of bank's value of a parameter."""
        return float(getattr(self.p, f"{self.kind}_{name}"))

    def outside_flows(self) -> OutsideFlows:
        """Return what each bank pays to and gets from the world outside."""
        return OutsideFlows(
            premium=self.own("insurance_premium") * self.last["equity"],
            insurance=self.own("insurance_cover") * self.last["loan_losses"],
            book_income=self.book_return * self.own("book") * self.sizes,
            search_cost=self.p.bank_default_cost
            / 2.0
            * self.last.get("unpaid", 0.0) ** 2
            / self.sizes,
        )

    def results(self, claims: Floats, received: Floats, net_funding: Floats) -> dict[str, Floats]:
        """Return each bank's profit and closing own funds, given what its old `claims` paid.

        `net_funding` is its new debts less its repayments and its new loans, at their prices.
        """
        flows = self.outside_flows()
        profit = received + net_funding + flows.insurance + flows.book_income - flows.search_cost
        retained = self.own("retention") * profit
        return {
            "equity": self.last["equity"] - flows.premium + retained,
            "market_book": self.own("book") * self.sizes,
            "default_rate": shares(claims - received, claims),
            "loan_losses": claims - received,
            "profit": profit,
            "dividend": profit - retained,
            "book_return": self.book_return,
            "luck": self.luck,
        }


def merchants_books(banks: BankCrowd, market: Mapping[str, float], received: Floats) -> Holdings:
    """Return merchant banks' positions and results at some prices, given what firms repay them."""
    loans = banks.amounts(LOAN_SUPPLY)
    borrowed = banks.amounts(BORROWING)
    due = banks.last["interbank_borrowing"]
    share = banks.chosen[:, BANK_REPAYMENT]
    raised = price_at(market["interbank_rate"]) * borrowed - share * due
    net_funding = raised - price_at(market["loan_rate"]) * loans
    return banks.results(banks.last["loans"], received, net_funding) | {
        "loans": loans,
        "interbank_borrowing": borrowed,
        "repayment": share,
        "unpaid": (1.0 - share) * due,
        "stigma": banks.stigma,
    }


def lenders_books(banks: BankCrowd, market: Mapping[str, float], received: Floats) -> Holdings:
    """Return deposit banks' positions and results at some prices, given what banks repay them."""
    lent = banks.amounts(LENDING)
    deposits = banks.amounts(DEPOSITS)
    raised = price_at(market["deposit_rate"]) * deposits - banks.last["deposits"]
    net_funding = raised - price_at(market["interbank_rate"]) * lent
    results = banks.results(banks.last["interbank_loans"], received, net_funding)
    return results | {"interbank_loans": lent, "deposits": deposits}


def price_at(rate: float) -> float:
    """Return what a claim to one unit next quarter costs now."""
    return 1.0 / (1.0 + rate)


def standing(
    p: InterbankParameters, market: Mapping[str, float], held: Holdings
) -> dict[str, Floats]:
    """Return banks' assets and capital ratios, given the market's risk weights and their books."""
    to_firms = held.get("loans", 0.0)
    to_banks = held.get("interbank_loans", 0.0)
    weighted = market["risk_weight"] * to_firms + market["interbank_risk_weight"] * to_banks
    weighted += p.book_risk_weight * held["market_book"]
    return {
        "assets": to_firms + to_banks + held["market_book"] + held["equity"],
        "capital_ratio": held["equity"] / weighted,
    }
