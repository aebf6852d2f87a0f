"""A year's payments."""

from abm_village.institutions import BANK, TOWN, VillageAgents
from abm_village.population import FARMERS, Terms, crops_fail


def harvest_and_repay(economy: VillageAgents, terms: Terms) -> float:
    """End last year's claims, and return the harvest. A farmer whose crop fails repays nothing."""
    bank = economy.bank
    failed = crops_fail(0, economy.population.size, terms)
    sound = economy.population.columns["loan"][~failed].sum()
    harvest = economy.parameters.crop_yield * sound
    repaid = (1.0 + bank.loan_rate) * sound
    owed = (1.0 + bank.deposit_rate) * bank.deposits
    economy.crop_market.redeem(economy.ledger, paid=harvest, face=bank.loans)
    economy.loan_market.redeem(economy.ledger, paid=repaid, face=bank.loans)
    economy.deposit_market.redeem(economy.ledger, paid=owed, face=bank.deposits)
    bank.record(profit=repaid - owed - bank.equity, loan_losses=bank.loans - sound)
    bank.record(default_rate=failed.mean())
    return float(harvest)


def pay_owners(economy: VillageAgents, needed: float) -> None:
    """They take the equity that the bank does not need, and never leave it under half of that."""
    bank = economy.bank
    earned = bank.equity + bank.profit
    equity = min(max(earned, needed / 2.0), needed)
    if equity > earned:
        bank.report("was rescued by its owners")
    economy.ledger.pay(BANK.account, TOWN, earned - equity)
    bank.record(dividend=earned - equity, equity=equity)


def make_loans(economy: VillageAgents, loans: float, rate: float) -> None:
    """Pay out the loans, with deposits from the town for what equity does not fund."""
    bank = economy.bank
    bank.record(
        assets=loans,
        loans=loans,
        deposits=loans - bank.equity,
        loan_rate=rate,
        deposit_rate=economy.parameters.deposit_rate,
        capital_ratio=bank.equity / loans if loans else 1.0,
        capital_requirement=economy.parameters.capital_requirement,
    )
    economy.deposit_market.settle(economy.ledger, bank.deposits)
    economy.loan_market.settle(economy.ledger, loans)


def close_accounts(economy: VillageAgents, farmers: dict[str, float]) -> None:
    """Post wages less spending and the planting; check the farmers' books against the bank's."""
    economy.ledger.pay(TOWN, FARMERS.account, economy.population.size - farmers["consumption"])
    economy.crop_market.settle(economy.ledger, farmers["loan"])
    economy.ledger.close(economy.summed_sheets(farmers), f"in year {economy.period}")
