"""Live: farmers borrow to plant, from a bank that can lend only as far as its capital goes."""

from collections.abc import Mapping
from pathlib import Path
from statistics import NormalDist
from typing import Any

import abm
from abm.agents import MerchantBank
from abm.extending import (
    BalanceSheet,
    Declaration,
    Economy,
    Group,
    GroupKind,
    NamedShocks,
    Panel,
    bank_quantities,
    normals,
)
from abm_village.equilibrium import VillageEquilibrium, VillageParameters
from abm_village.farmers import FARMERS, advance_farmers, crops_fail, draw_farmers
from abm_village.results import MARKETS, PANELS, SERIES, VillageViews, replicate

# The town stands outside the model: it pays wages, trades goods, and funds and owns the bank.
TOWN = "town"


def _bank_sheet(held: Mapping[str, Any]) -> BalanceSheet:
    return BalanceSheet({"loans": held["loans"]}, {"deposits": held["deposits"]}, held["equity"])


BANK = GroupKind(
    "bank",
    MerchantBank,
    bank_quantities("% of loans", "% of farmers"),
    (Panel("Earnings", ("profit", "dividend")),),
    _bank_sheet,
)


class Village(Economy):
    """A drought costs the bank its capital, and the farmers their credit."""

    declaration = Declaration(
        name="village",
        title="Farmers, droughts and one bank",
        source="an example of a plug-in",
        period="year",
        parameters=VillageParameters,
        equilibrium=VillageEquilibrium,
        population=FARMERS,
        shocks=NamedShocks(
            ("rain", "dry"), {"drought": ("rain", "dry", "dry", *["rain"] * 9)}, frozenset({"dry"})
        ),
        hooks={"lend": ("limit",)},
        series=SERIES,
        panels=PANELS,
        markets=MARKETS,
        views=VillageViews(),
        scenarios=Path(__file__).with_name("scenarios"),
        replicate=replicate,
    )

    draw_members = staticmethod(draw_farmers)
    advance_members = staticmethod(advance_farmers)

    def assemble(self, rules: VillageEquilibrium) -> None:
        steady, size = rules.steady_state, self.population.size
        book = {name: steady[name] for name in ("loan_rate", "deposit_rate", "capital_ratio")}
        book |= {name: size * steady[name] for name in ("loans", "deposits")}
        book |= {"assets": book["loans"], "equity": size * steady["bank_equity"]}
        (self.bank,) = Group(self, BANK, **book).members

    def open_books(self) -> None:
        self.ledger.open(self.summed_sheets(_sums(self.population.columns)), {"crops": TOWN})
        self.ledger.hold("deposits", TOWN, self.bank.deposits)

    def step(self) -> None:
        """Live through one year."""
        year = Year(self)
        year.harvest_and_repay()
        year.pay_owners()
        year.lend()
        year.consume_and_plant()
        self.publish(year.terms, year.aggregates())

    def random_shock(self, last: str) -> str:
        """About one year in six is dry."""
        return "dry" if normals(self.seed, self.period, 0, 0, 1)[0] < -1.0 else "rain"


class Year:
    """The events of one year. `terms` gathers all that a farmer's own year depends on."""

    def __init__(self, economy: Village) -> None:
        self.economy, self.p = economy, economy.parameters
        self.bank, self.ledger, self.farmers = economy.bank, economy.ledger, economy.population
        self.asked = self.p.leverage * self.farmers.columns["savings"].sum()
        chance = self.p.drought_chance if economy.shock == "dry" else self.p.failure_chance
        self.terms = {
            "seed": economy.seed,
            "period": economy.period,
            "failure_cutoff": NormalDist().inv_cdf(chance),
            "rate_due": self.bank.loan_rate,
        }

    def harvest_and_repay(self) -> None:
        """A farmer whose crop fails repays nothing. Depositors are repaid in full."""
        bank, failed = self.bank, crops_fail(0, self.farmers.size, self.terms)
        sound = self.farmers.columns["loan"][~failed].sum()
        self.harvest = self.p.crop_yield * sound
        repaid, owed = (1.0 + bank.loan_rate) * sound, (1.0 + bank.deposit_rate) * bank.deposits
        self.ledger.redeem("crops", TOWN, "farmers", bank.loans, self.harvest)
        self.ledger.redeem("loans", "farmers", "bank", bank.loans, repaid)
        self.ledger.redeem("deposits", "bank", TOWN, bank.deposits, owed)
        bank.record(profit=repaid - owed - bank.equity, loan_losses=bank.loans - sound)
        bank.record(default_rate=failed.mean())

    def pay_owners(self) -> None:
        """They take what the bank does not need, and never leave it with under half of that."""
        bank, needed = self.bank, self.p.capital_requirement * self.asked
        earned = bank.equity + bank.profit
        equity = min(max(earned, needed / 2.0), needed)
        if equity > earned:
            bank.report("was rescued by its owners")
        self.ledger.pay("bank", TOWN, earned - equity)
        bank.record(dividend=earned - equity, equity=equity)
        self.allowed = self.asked * (equity / needed) if needed else 0.0

    def lend(self) -> None:
        """Every farmer gets the same share of what it asks. A behaviour may make that less."""
        bank, rate = self.bank, float(self.economy.equilibrium.loan_rate)
        loans = min(bank.decide_lending(abm.LoanOffer(self.allowed, rate)).limit, self.allowed)
        self.terms["served"] = loans / self.asked if self.asked else 1.0
        bank.record(assets=loans, loans=loans, deposits=loans - bank.equity, loan_rate=rate)
        bank.record(
            deposit_rate=self.p.deposit_rate,
            capital_ratio=bank.equity / loans if loans else 1.0,
            capital_requirement=self.p.capital_requirement,
        )
        self.ledger.issue("deposits", "bank", TOWN, bank.deposits)
        self.ledger.issue("loans", "farmers", "bank", loans)

    def consume_and_plant(self) -> None:
        """The farmers live their year, and the ledger checks their books against the bank's."""
        economy, farmers = self.economy, self.farmers
        advance_farmers(0, farmers.columns, farmers.closing, self.terms, economy.equilibrium)
        self.sums = _sums(farmers.closing)
        self.ledger.pay(TOWN, "farmers", farmers.size - self.sums["consumption"])
        self.ledger.issue("crops", TOWN, "farmers", self.sums["loan"])
        self.ledger.close(economy.summed_sheets(self.sums), f"in year {economy.period}")

    def aggregates(self) -> dict[str, float]:
        """Return the bank's ratios, and sums over the agents as means per farmer."""
        bank, size = self.bank, self.farmers.size
        totals = {
            "savings": self.sums["savings"],
            "loans": self.sums["loan"],
            "loans_refused": self.asked - bank.loans,
            "deposits": bank.deposits,
            "bank_equity": bank.equity,
            "output": size + self.harvest,
        }
        ratios = ("capital_ratio", "loan_rate", "deposit_rate", "default_rate")
        means = {name: total / size for name, total in totals.items()}
        return means | {name: getattr(bank, name) for name in ratios}


def _sums(columns: Mapping[str, Any]) -> dict[str, float]:
    return {name: float(columns[name].sum()) for name in ("savings", "loan", "consumption")}
