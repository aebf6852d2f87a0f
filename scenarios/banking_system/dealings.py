"""One year of the banking system among its households: who borrows, from whom, and how it ends."""

import numpy as np

from abm.agents.life_cycle import take_applications
from abm.errors import InputError
from abm.kernels.arrays import between
from abm.kernels.blocks import over_blocks
from abm.kernels.households import life_cycle as household_step
from abm.policy import CreditGapGuide
from abm.scenarios.banking_system.kernels import step as graded_step
from abm.scenarios.banking_system.kernels.step import FAILED, Lending
from abm.scenarios.banking_system.parameters import STATES
from abm.scenarios.banking_system.population import advance_households, known_terms
from abm.scenarios.banking_system.reckoning import Reckoning
from abm.scenarios.banking_system.sector import BankSector
from abm.scenarios.banking_system.shocks import NORMAL, SHOCKS
from abm.scenarios.banking_system.year import BankYear

HOUSEHOLDS_PER_BANK = 2800
_GUIDE = CreditGapGuide(periods_per_year=1)


class Dealings:
    """Each method is one event of the timeline. The banks' amounts are per household."""

    def __init__(self, economy: BankSector) -> None:
        self.economy, self.rules, self.p = economy, economy.equilibrium, economy.parameters
        self.size = economy.population.size
        solved = self.rules.setting, self.rules.forecasts, self.rules.banks
        self.year = BankYear(
            *solved, economy.carried(), economy.state, (economy.seed, economy.period)
        )
        self.terms = known_terms(self.rules, economy.seed, economy.period, economy.state)

    def announce_policy(self) -> None:
        """The authorities set the bond rate and the capital rules; the banks draw up schedules."""
        economy, setting, state = self.economy, self.rules.setting, self.year.state
        loans, output = (economy.recent_values(name, _GUIDE.memory) for name in ("loans", "output"))
        self.credit_gap = _GUIDE.gap(loans / np.maximum(output, 1e-9))
        surprise = _GUIDE(self.credit_gap) * self.p.follows_credit_gap
        economy.central_bank.announce("bond_rate", self.year.bond_rate)
        economy.supervisor.announce("capital_requirement", setting.regime.capital_requirement)
        economy.supervisor.announce("buffer_requirement", float(setting.buffers[state]) + surprise)
        self.year.offer(surprise)

    def take_applications(self) -> None:
        """Households apply, and the loan market finds the margin at their wealth."""
        columns, market = self.economy.population.columns, self.economy.loan_market
        self.net_worth = take_applications(columns, self.terms, market).wealth / self.size
        self.year.clear(self.net_worth)

    def lend(self) -> None:
        """The screen picks the borrowers. Each stays with its bank or queues for another."""
        economy, year, market = self.economy, self.year, self.economy.loan_market
        self.outcome = SHOCKS.outcome(economy.shock)
        banks = self.p.merchant_banks + self.p.deposit_banks
        if self.outcome.bank.isdecimal() and not 1 <= int(self.outcome.bank) <= banks:
            raise InputError(
                f"the shock strikes bank {self.outcome.bank}, but banks run from 1 to {banks}"
            )
        self.terms = self.terms._replace(state=self.outcome.state)
        expected, noise = self.rules.forecasts.log_threshold[year.state], self.p.screening_noise
        market.rank(-1e300, expected, 1.0 + noise)
        ceilings = self.size * year.ceilings[year.setting.merchants]
        while True:
            cutoff = market.clear(self.size * year.volume)
            self.terms = self.terms._replace(cutoff_score=cutoff.score, cutoff_row=cutoff.row)
            rows, numbers = graded_step.queue(self.terms, market.scores, cutoff.served)
            loans, last = market.requests[rows], economy.population.columns["bank"][rows]
            offers = self.size * year.book[year.setting.merchants]
            offers *= year.volume / (year.supply or 1.0)
            most = ceilings
            if np.isfinite(ceilings).any():  # what the others cannot take must not fall on one
                most = np.minimum(ceilings, (offers + self.p.loan_limit) * (offers > 0.0))
            queued = graded_step.in_queue_order(numbers, loans, last - np.int64(economy.first_bank))
            keeps, takes, left_over = graded_step.cut_offs(*queued, offers, most)
            if not left_over:
                break
            year.volume = max(cutoff.volume - left_over, 0.0) / self.size
        self.lending = Lending(
            economy.first_bank,
            year.setting.grade_shares.cumsum(),
            keeps,
            takes,
            year.default_chances(self.outcome.state),
            year.setting.left_per_stake(self.outcome.state, year.rates),
        )
        # By bank, grade and outcome. The banks learn the last only after they are funded.
        self.lent, self.borrowers = graded_step.books(rows, loans, last, self.terms, self.lending)
        self.loans = self.lent.sum(axis=(1, 2))
        self.projects = self.p.project_scale / self.p.leverage * float(self.loans.sum())

    def fund_banks(self) -> None:
        """Deposit banks choose their borrowers, and the central bank lends the rest."""
        self.year.fund(self.lent.sum(axis=2) / self.size)

    def settle_losses(self) -> None:
        """Projects end, failures spread and are resolved, and savers and taxpayers get the bill."""
        p, population = self.p, self.economy.population
        self.end = Reckoning(self.year, self.outcome, self.lent[..., FAILED] / self.size)
        owners = (self.lent.sum(axis=0) * self.lending.left_per_stake).sum() / p.leverage
        self.repaid = self.size * self.end.repaid
        self.proceeds = float(owners + self.repaid.sum())
        counted = population.columns["retired"], self.terms, self.economy.loan_market.scores
        jobless = over_blocks(household_step.count_jobless, self.size, 1, *counted).item()
        self.bankrupt = float(self.borrowers[..., FAILED].sum())
        self.wages = p.labour_income * (self.size - jobless - self.bankrupt)
        self.benefits = p.benefit * jobless
        self.savings = self.net_worth - float(self.year.loans.sum()) / p.leverage
        self.end.share_out(self.savings, (self.wages + self.benefits) / self.size)

    def pay_households(self) -> None:
        """Households are paid, save by their forecast of the next margin, and age."""
        p, end, year, population = self.p, self.end, self.year, self.economy.population
        ahead = self.rules.forecasts.ahead(
            year.setting, year.state, self.outcome.state, year.margin
        )
        node, share = between(year.setting.margins, ahead[0])
        self.margin_ahead = int(node), float(share)
        terms = self.terms._replace(
            labour_income=(1.0 - end.levy) * p.labour_income,
            benefit=(1.0 - end.levy) * p.benefit,
            fund_return=end.fund_return,
        )
        self.tape_entry = terms._asdict() | self.lending._asdict()
        self.tape_entry |= {"margin_node": int(node), "margin_share": float(share)}
        self.households = advance_households(
            0, population.columns, population.closing, self.tape_entry, self.rules
        )

    def check_range(self) -> None:
        """Say so if the year is not one that the rules were solved for."""
        year, outcome, merchants = self.year, self.outcome.state, self.p.merchant_banks
        if not year.setting.transition[year.state, outcome]:
            self.economy.leave_range(
                f"the cycle went from {STATES[year.state]} to {STATES[outcome]}, which nobody "
                f"thought possible, so the forecasts for a move from {STATES[NORMAL]} are used"
            )
        elif self.end.struck is not None and not year.book[self.end.struck]:
            self.economy.leave_range(
                f"the shock struck bank {self.end.struck + 1}, which was closed or had lent "
                "nothing, so it lost nothing"
            )
        elif self.size < HOUSEHOLDS_PER_BANK * merchants:
            self.economy.leave_range(
                f"{self.size:,} households are too few for {merchants} merchant banks, "
                "which will fail by bad luck more often than they plan; "
                f"use {HOUSEHOLDS_PER_BANK * merchants:,} or more"
            )
        elif year.deposits.min() < 0.0:
            self.economy.leave_range(
                f"bank {year.deposits.argmin() + 1} has more capital than it has use for, so its "
                "deposits are negative: it lends the rest to the fund, at its own cost of deposits"
            )
        elif self.households.beyond_rules > 0.001 * self.size:
            self.economy.leave_range(
                "over 0.1% of households have more cash than the saving rules cover"
            )
