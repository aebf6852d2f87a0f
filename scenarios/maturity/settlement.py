"""Settle a year's markets, and make the payments that no market makes."""

from abm.scenarios.maturity.clearing import Credit, Year
from abm.scenarios.maturity.institutions import BANK, SUPPLIERS, BankingSector
from abm.scenarios.maturity.kernels.loan_book import Flows
from abm.scenarios.maturity.population import COSTS_DUE, HOUSEHOLDS, PROJECT_SIZE, PROJECTS
from abm.scenarios.maturity.rules import positions


def end_projects(economy: BankingSector, flows: Flows) -> None:
    """Pay out what projects made, a defaulter's to the bank, and free ended ones' capital."""
    ledger = economy.ledger
    freed = PROJECT_SIZE * flows.ended
    ledger.pay(PROJECTS, HOUSEHOLDS.account, flows.output - flows.seized)
    ledger.pay(PROJECTS, BANK.account, flows.seized)
    economy.project_market.redeem(ledger, paid=freed, face=freed)


def pay_costs(economy: BankingSector, credit: Credit) -> None:
    """Pay for defaults and inspections now. Entries and exits are billed, and paid next year."""
    ledger = economy.ledger
    p = economy.parameters
    flows = credit.flows
    workouts = p.default_loss * flows.defaults
    ledger.pay(BANK.account, SUPPLIERS, workouts + credit.earned["monitoring_spending"])
    billed = ledger.balances.get(SUPPLIERS, {}).get(COSTS_DUE, 0.0)
    economy.trade_credit.redeem(ledger, paid=billed, face=billed)
    due = p.entry_cost * flows.entrants + p.bankruptcy_cost * flows.defaults
    due += p.liquidation_cost * (flows.orderly_exits + flows.recalls)
    economy.trade_credit.settle(ledger, due, price=0.0)


def roll_over_funding(economy: BankingSector, year: Year, equity: float) -> None:
    """Renew deposits and the outside position at the deposit rate, given the bank's `equity`."""
    bank = economy.bank
    bank.record(**positions(bank.loans, bank.deposits, equity))
    for name, market in (
        ("deposits", economy.deposit_market),
        ("borrowed_outside", economy.outside_borrowing),
        ("lent_outside", economy.outside_lending),
    ):
        market.post(economy.deposit_market.rate)
        market.roll_over(economy.ledger, year.opening[name], getattr(bank, name))
