"""The first half of a quarter: everyone draws its luck, offers a schedule, and markets clear."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from abm.core.group import Group
from abm.errors import RunError
from abm.kernels.arrays import Floats
from abm.kernels.blocks import over_blocks
from abm.kernels.sampling.draws import exponentials, normals
from abm.kernels.solvers.linear import scales
from abm.kernels.solvers.schedules import Crowd
from abm.markets.auctioneer import Auctioneer
from abm.scenarios.interbank.equilibrium import PROBLEMS, SHOCKS, VARIABLES, InterbankEquilibrium
from abm.scenarios.interbank.kernels import step as firm_step
from abm.scenarios.interbank.kernels.step import FEATURES, REPAYMENT, Firms, Terms
from abm.scenarios.interbank.sector import BankingSector

_MERCHANT_BOOK, _DEPOSIT_BANK_BOOK, _STIGMA = 2, 3, 4  # streams; the firms' is 1

_MEANINGFUL = {
    **dict.fromkeys(("wage", "consumption"), (0.0, np.inf)),
    **dict.fromkeys(("loan_rate", "interbank_rate", "deposit_rate"), (-0.5, 1.0)),
}

LOAN_SUPPLY, BORROWING, BANK_REPAYMENT = range(3)
LENDING, DEPOSITS = range(2)


class BankCrowd(Crowd):
    """A group of banks in one quarter: what each brought from the last, and its luck in this."""

    def __init__(self, economy: BankingSector, kind: str, group: Group, log_book: float) -> None:
        super().__init__(economy.equilibrium.schedules[kind], group["size"])
        p, stream = economy.parameters, _MERCHANT_BOOK if kind == "merchant" else _DEPOSIT_BANK_BOOK
        self.group, self.last = group, dict(group.columns)
        draws = normals(economy.seed, economy.period, stream, 1, group.count)
        self.luck = p.book_persistence * group["luck"] + p.bank_book_sd * draws
        variance = p.bank_book_sd**2 / (1.0 - p.book_persistence**2)
        self.book_return = p.mean_book_return * exponentials(log_book + self.luck - variance / 2.0)
        self._features = np.zeros((group.count, self.schedule.steady_features.size))
        self._gap = len(PROBLEMS[kind].states) + 1

    def bring(self, states: tuple[str, ...], *inputs: Floats) -> None:
        """Offer schedules from these attributes, expecting its borrowers to repay the mean."""
        per_size = [self.last[name] / self.sizes for name in states]
        self._features = np.column_stack([*per_size, self.book_return, 0.0 * self.sizes, *inputs])
        self.offer_features(self._features)

    def learn_recovery(self, gap: Floats) -> float:
        """Offer again, knowing how much more than the mean its own borrowers repay."""
        change = float(np.abs(gap - self._features[:, self._gap]).max())
        self._features[:, self._gap] = gap
        self.offer_features(self._features)
        return change

    def amounts(self, choice: int) -> Floats:
        """Return a chosen position as each bank's total."""
        return self.sizes * self.chosen[:, choice]


class Trading:
    """One quarter's shocks, schedules and prices."""

    def __init__(self, economy: BankingSector) -> None:
        self.economy, p, last = economy, economy.parameters, economy.last_terms
        self.rules: InterbankEquilibrium = economy.equilibrium
        self.shocks = SHOCKS.sizes(economy.shock)
        log_productivity = p.productivity_persistence * last.get("log_productivity", 0.0)
        self.log_book = p.book_persistence * last.get("log_book", 0.0) - p.book_sd * self.shocks[1]
        self.terms = Terms(
            seed=economy.seed,
            period=economy.period,
            log_productivity=log_productivity + p.productivity_sd * self.shocks[0],
            persistence=p.productivity_persistence,
            luck_sd=p.firm_productivity_sd,
            capital_share=p.capital_share,
            depreciation=p.depreciation,
            default_cost=p.firm_default_cost,
        )
        self.firm_loans, self.bank_loans = economy.firm_loans(), economy.interbank_loans()
        self.opening_deposits = economy.household.deposits
        self.market: Mapping[str, float] = self.rules.steady

    def take_schedules(self) -> None:
        """Each firm and bank draws its own luck, and works out what it would do at any prices."""
        economy, p, population = self.economy, self.economy.parameters, self.economy.population
        self.firms = Crowd(self.rules.schedules["firm"], population.columns["size"])
        own = np.empty_like(self.firms.chosen)
        arguments = (Firms(**population.columns), self.terms, self.firms.schedule, own)
        sums = over_blocks(firm_step.plan, population.size, FEATURES, *arguments)
        self.firms.offer(own, sums / self.firms.total)

        merchants = BankCrowd(economy, "merchant", economy.merchant_banks, self.log_book)
        draws = normals(economy.seed, economy.period, _STIGMA, 1, merchants.sizes.size)
        self.stigma = p.bank_stigma_sd * draws
        unpaid = merchants.last["unpaid"] / merchants.sizes - self.rules.steady["bank_unpaid"]
        # The part of the search cost that is not linear dominates after a large default.
        known_cost = -p.bank_default_cost / 2.0 * unpaid**2
        states = ("equity", "loans", "loan_losses", "interbank_borrowing", "unpaid")
        merchants.bring(states, self.stigma, known_cost)

        lenders = BankCrowd(economy, "deposit_bank", economy.deposit_banks, self.log_book)
        lenders.bring(("equity", "interbank_loans", "loan_losses", "deposits"))
        self.merchants, self.lenders = merchants, lenders

    def clear_markets(self) -> None:
        """Find the wage and the three rates, each lender reckoning with its own borrowers."""
        tables, steady = self.rules.tables, self.rules.steady
        # The household's deposits are the only thing that the market conditions remember.
        remembered = self.opening_deposits / self.economy.population.size - steady["deposits"]
        constant = tables["clearing_lag"][:, VARIABLES.index("deposits")] * remembered
        crowds = (self.firms, self.merchants, self.lenders)
        auctioneer = Auctioneer(crowds, tables["clearing"], scales(steady))
        try:
            deviations = auctioneer.clear(constant, self._reckon)
        except RunError as error:
            raise self._diverged(str(error)) from None
        for name, (low, high) in _MEANINGFUL.items():
            if not low < self.market[name] < high:
                raise self._diverged(f"{name} would be {self.market[name]:.3g}")
        hours, loan, repayment = self.firms.shift(deviations).tolist()
        self.terms = self.terms._replace(
            wage=self.market["wage"],
            loan_rate=self.market["loan_rate"],
            hours_shift=hours,
            loan_shift=loan,
            repayment_shift=repayment,
        )

    @property
    def firm_shares(self) -> Floats:
        """The share of its debt that each firm repays."""
        return self.firms.chosen[:, REPAYMENT]

    @property
    def bank_shares(self) -> Floats:
        """The share that each merchant bank repays. The central bank, last, repays the mean."""
        merchants = self.merchants
        return np.append(
            merchants.chosen[:, BANK_REPAYMENT], merchants.mean_choices[BANK_REPAYMENT]
        )

    @property
    def at_limits(self) -> int:
        """The number of agents with a choice at one of its limits."""
        return self.firms.at_limits + self.merchants.at_limits + self.lenders.at_limits

    def tape_entry(self) -> dict[str, Any]:
        """Return the quarter's entry for the tape."""
        return self.terms._asdict() | {"log_book": self.log_book}

    def _diverged(self, symptom: str) -> RunError:
        return RunError(
            f"in period {self.economy.period} the economy has diverged from its linear rules, and "
            f"{symptom}; use smaller shocks, a milder behaviour or fewer periods"
        )

    def _reckon(self, deviations: Floats) -> float:
        levels = self.rules.tables["steady"] + deviations
        self.market = dict(zip(VARIABLES, levels.tolist(), strict=True))
        # Against the borrowers' own mean, a gap is right before the market's mean has caught up.
        firms = self.firms.mean_choices[REPAYMENT]
        banks = self.merchants.mean_choices[BANK_REPAYMENT]
        from_firms = self.firm_loans.recovery(self.firm_shares, firms) - firms
        from_banks = self.bank_loans.recovery(self.bank_shares, banks)[:-1] - banks
        return max(
            self.merchants.learn_recovery(from_firms), self.lenders.learn_recovery(from_banks)
        )
