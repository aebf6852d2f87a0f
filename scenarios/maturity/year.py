"""One year's dealings between households and the bank."""

import math

import numpy as np

from abm.core.behaviours.hooks import Funding, LoanOffer, Payout
from abm.core.population import Columns
from abm.errors import RunError
from abm.kernels.arrays import Floats
from abm.scenarios.maturity import population as households
from abm.scenarios.maturity.equilibrium import MaturityEquilibrium
from abm.scenarios.maturity.institutions import BANK, OWNERS, SUPPLIERS, BankingSector, positions
from abm.scenarios.maturity.kernels.loan_book import Flows, funding_gap
from abm.scenarios.maturity.kernels.step import Holdings, Terms
from abm.scenarios.maturity.population import COSTS_DUE, HOUSEHOLDS, PROJECT_SIZE, PROJECTS
from abm.scenarios.maturity.rules import earnings, ratios
from abm.scenarios.maturity.shocks import NONE, SHOCKS, SIGNS

_PEOPLE, _BANK = HOUSEHOLDS.account, BANK.account


class Year:
    """The bank keeps its own book from the year's flows; the audit holds it against the loans."""

    terms: Terms
    thresholds: dict[str, float]
    flows: Flows
    holdings: Holdings
    gap: float
    earned: dict[str, float]

    def __init__(self, economy: BankingSector) -> None:
        self.economy, self.bank, self.ledger = economy, economy.bank, economy.ledger
        self.rules: MaturityEquilibrium = economy.equilibrium
        self.opening = {name: getattr(self.bank, name) for name in BANK.quantities}

    def post_rates(self) -> None:
        """The bank sets its rates by the shock and by the gap that it measured last year."""
        economy, rule, p = self.economy, self.rules.rule, self.rules.parameters
        state, gap = SHOCKS.index(economy.shock), economy.last_aggregates.get("gap", 0.0)
        sign, on_grid = float(SIGNS[state]), min(max(gap, -p.gap_limit), p.gap_limit)
        shock = p.shock_size * sign
        loan_rate = rule.on_loans(sign, on_grid) + shock * p.floating
        self.thresholds = self.rules.thresholds_at(state, gap, loan_rate, shock)
        self.terms = Terms(
            seed=economy.seed,
            period=economy.period,
            state=state,
            opening_gap=gap,
            shock=shock,
            floating=p.floating,
            posted_rate=loan_rate,
            cell=1.0 / (p.grid_points - 1),
            deposit_rate=rule.on_deposits(sign, gap),
            entry_threshold=self.thresholds["entry_threshold"],
        )
        if gap != on_grid and state != NONE and not p.floating:
            economy.leave_range(
                f"the gap of {gap:.1%} is beyond the grid on which rules were solved, so those at "
                "its edge are used (raise gap_limit to avoid it)"
            )

    def run_projects(self) -> None:
        """Entrepreneurs produce, and default, repay, or stay and risk a recall."""
        made = households.produce(*self._members())._asdict()
        if beyond_rules := made.pop("beyond_rules"):
            self.economy.leave_range(
                f"{beyond_rules:,.0f} of the loans have a rate beyond those for which rules were "
                "solved, so their thresholds are extended in a straight line"
            )
        self.flows = Flows(**made)
        self.bank.record(default_rate=self.flows.defaults / max(self.flows.producers, 1.0))

    def take_applications(self) -> None:
        """Every inventor whose idea is worth a project asks for a loan. The bank plans on all."""
        ideas = self.economy.loan_market.scores
        self._plan(int(np.count_nonzero(ideas >= self.terms.entry_threshold)))

    def consult_behaviour(self) -> None:
        """The behaviour may change the deposit rate, then the price and number of new loans."""
        planned = Funding(equity=0.0, deposit_rate=self.terms.deposit_rate)
        funding = self.bank.decide_funding(planned, available=0.0)
        if funding != planned:
            self.terms = self.terms._replace(deposit_rate=funding.deposit_rate)
            self._plan(self.flows.entrants)

        offered = LoanOffer(self.flows.entrants, self.terms.posted_rate)
        offer = self.bank.decide_lending(offered)
        if offer.rate != offered.rate:
            self._reprice(offer.rate)
        if offer.limit != offered.limit and offer.limit < self.flows.entrants:
            self._ration(offer.limit)
        elif offer.limit >= max(offered.limit, self.flows.entrants) + 1.0:
            self.bank.report("held to the loans that inventors want")

    def enter_and_save(self) -> None:
        """Those who were granted a loan start their projects, and the rest make deposits."""
        held = self.holdings = households.enter_and_save(*self._members())
        self.flows = self.flows._replace(
            entrants_return=held.entrants_return, loans=held.loan, interest_due=held.contract_rate
        )

    def settle_loans(self) -> None:
        """Projects pay, interest comes in, and loans end and begin. Principal is never lost."""
        ledger, flows, market = self.ledger, self.flows, self.economy.loan_market
        ended = flows.ended
        ledger.pay(PROJECTS, _PEOPLE, flows.output - flows.seized)
        ledger.pay(PROJECTS, _BANK, flows.seized)
        ledger.redeem(PROJECTS, PROJECTS, _PEOPLE, PROJECT_SIZE * ended, PROJECT_SIZE * ended)
        ledger.redeem(market.claim, _PEOPLE, _BANK, ended, ended + flows.interest)
        market.settle(ledger, flows.entrants)
        ledger.issue(PROJECTS, PROJECTS, _PEOPLE, PROJECT_SIZE * flows.entrants)

    def pay_costs(self) -> None:
        """Defaults and inspections use up goods now; entry and exit do so next year."""
        ledger, flows, p = self.ledger, self.flows, self.rules.parameters
        workouts = p.default_loss * flows.defaults
        ledger.pay(_BANK, SUPPLIERS, workouts + self.earned["monitoring_spending"])
        billed = ledger.balances.get(SUPPLIERS, {}).get(COSTS_DUE, 0.0)
        ledger.redeem(COSTS_DUE, _PEOPLE, SUPPLIERS, billed, billed)
        due = p.entry_cost * flows.entrants + p.bankruptcy_cost * flows.defaults
        due += p.liquidation_cost * (flows.orderly_exits + flows.recalls)
        ledger.issue(COSTS_DUE, _PEOPLE, SUPPLIERS, due, price=0.0)

    def pay_owners(self) -> None:
        """The bank's owners take its profit or cover its loss, unless a behaviour keeps some."""
        bank = self.bank
        available = bank.equity + bank.profit
        dividend = bank.decide_dividend(Payout(available, equity_left=0.0), available)
        self.ledger.pay(_BANK, OWNERS, dividend)
        bank.record(**positions(bank.loans, bank.deposits, available - dividend), dividend=dividend)
        if bank.profit < 0.0:
            bank.report("made a loss")

    def roll_over_funding(self) -> None:
        """Deposits and the outside position earn this year's deposit rate, and are renewed."""
        economy = self.economy
        markets = {
            "deposits": economy.deposit_market,
            "borrowed_outside": economy.outside_borrowing,
            "lent_outside": economy.outside_lending,
        }
        for name, market in markets.items():
            market.volume = self.opening[name]  # a fork's markets remember nothing
            market.post(self.terms.deposit_rate)
            market.repay(self.ledger)
            market.settle(self.ledger, getattr(self.bank, name))

    def close_accounts(self) -> None:
        """Audit the ledger against the bank's book and the sums of households' own."""
        sheets = {
            _PEOPLE: households.balance_sheet(self.holdings._asdict()),
            _BANK: self.bank.balance_sheet(),
        }
        self.ledger.close(sheets, f"at the end of period {self.terms.period}")

    def aggregates(self) -> dict[str, float]:
        """Return the year's series, with stocks and flows as means per household."""
        terms, flows = self.terms, self.flows
        sums = self.earned | {
            "loans": self.holdings.loan,
            "deposits": self.holdings.deposit,
            "output": flows.output,
            "loans_refused": self.holdings.refused,
        }
        return (
            {name: value / self.economy.population.size for name, value in sums.items()}
            | {name: float(value) for name, value in ratios(flows, terms.shock).items()}
            | self.thresholds
            | {
                "shock": terms.shock,
                "gap": self.gap,
                "extra_saving": terms.extra_saving,
                "loan_rate": self.bank.loan_rate,
                "deposit_rate": terms.deposit_rate,
            }
        )

    def _members(self) -> tuple[int, Columns, Columns, Terms, MaturityEquilibrium, Floats]:
        population, ideas = self.economy.population, self.economy.loan_market.scores
        return 0, population.columns, population.closing, self.terms, self.rules, ideas

    def _plan(self, new_loans: float) -> None:
        """Work out the bank's closing book, the gap and the profit, given its new loans."""
        flows = self.flows = self.flows._replace(entrants=float(new_loans))
        opening, terms, size = self.opening, self.terms, self.economy.population.size
        loans = opening["loans"] + flows.entrants - flows.ended
        extra, self.gap = funding_gap(self.rules.dynamics.saving, loans / size, flows.output / size)
        if math.isnan(self.gap):
            raise RunError(
                f"in period {terms.period} households dissave all their capital; lower "
                "saving_response, or use more agents"
            )
        self.terms = terms._replace(extra_saving=extra)
        funding_cost = terms.deposit_rate * (opening["loans"] - opening["equity"])
        self.earned = earnings(self.rules.parameters, flows, funding_cost)
        self.bank.record(
            **positions(loans, size * (1.0 + extra) - loans, opening["equity"]),
            new_loans=flows.entrants,
            loan_rate=terms.posted_rate + terms.spread,
            deposit_rate=terms.deposit_rate,
            loan_losses=self.earned["credit_losses"],
            profit=self.earned["bank_profit"],
        )

    def _reprice(self, rate: float) -> None:
        """Inventors weigh a loan at this rate for life against waiting for the usual one."""
        terms = self.terms
        self.thresholds = self.rules.thresholds_at(
            terms.state, terms.opening_gap, rate, terms.shock
        )
        self.terms = terms._replace(
            spread=rate - terms.posted_rate, entry_threshold=self.thresholds["entry_threshold"]
        )
        self.take_applications()

    def _ration(self, limit: float) -> None:
        """Serve the best ideas first."""
        market, spread = self.economy.loan_market, self.rules.parameters.idea_sd
        market.rank(self.terms.entry_threshold, self.terms.entry_threshold + spread, spread)
        cutoff = market.clear(limit)
        self.terms = self.terms._replace(cutoff_score=cutoff.score, cutoff_row=cutoff.row)
        self._plan(cutoff.served)
