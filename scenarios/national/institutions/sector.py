"""The agents and markets of the national economy, as they open and between quarters."""

from dataclasses import replace
from functools import partial

import numpy as np

from abm.agents import DepositBank, MerchantBank
from abm.agents.bank_books import BankMarkets, ratios
from abm.agents.mutual_fund import FUND_SHARES
from abm.agents.staged_members import StagedMembers
from abm.agents.universal_banks import UniversalBanks
from abm.core.economy import Economy
from abm.core.group import only_member
from abm.core.named_group import NamedGroup
from abm.core.shocks.histories import ShockHistory
from abm.core.tape import Links
from abm.kernels.arrays import Floats, picked
from abm.kernels.networks.formation import affinities
from abm.kernels.networks.runs import Claims, run_margin
from abm.markets.bonds import BondMarket
from abm.markets.capital import CapitalMarket
from abm.markets.deposits import DepositMarket
from abm.markets.equity import EquityMarket
from abm.markets.interbank_network import InterbankNetwork
from abm.markets.labour import LabourMarket
from abm.markets.market import Market
from abm.markets.pooled_loans import PooledLoanMarket
from abm.markets.securities import SecuritiesMarket
from abm.markets.traded_goods import TradedGoodsMarket
from abm.scenarios.national import institutions as kinds
from abm.scenarios.national.equilibrium import NationalEquilibrium
from abm.scenarios.national.institutions import FIRMS, OUTSIDE
from abm.scenarios.national.kernels.columns import AFFINITY_STREAM, Luck
from abm.scenarios.national.population import HOUSEHOLDS
from abm.scenarios.national.population.opening import kind_starts
from abm.scenarios.national.rules.quarter import Conditions, Quarter
from abm.scenarios.national.rules.traits import all_buffers, infer_traits, run_terms, trust
from abm.scenarios.national.shocks.shock import Shock

_TYPES = {"merchant": MerchantBank, "deposit": DepositBank}


class Sector(Economy):
    """`opening_rules` are those that the economy was inferred under, whatever has changed since."""

    def assemble(self, rules: NationalEquilibrium) -> None:
        """Build the institutions. The banks open exactly as the table has them."""
        p = rules.parameters
        self.opening_rules = rules
        self._traits = infer_traits(rules, self.seed)
        labels = {"name": p.table.names, "kind": p.table.kinds}
        types = [_TYPES[kind] for kind in p.table.kinds]
        group = NamedGroup(self, kinds.BANKS, types, labels, self._opening_banks())
        self.fund = only_member(self, kinds.FUND, **self._opening_fund())
        self.central_bank = only_member(
            self, kinds.CENTRAL_BANK, policy_rate=rules.country.policy_rate
        )
        self.supervisor = only_member(
            self,
            kinds.SUPERVISOR,
            capital_requirement=p.capital_requirement,
            buffer_requirement=all_buffers(p),
        )
        self.markets = self._bank_markets()
        self.labour_market = LabourMarket(FIRMS, HOUSEHOLDS.account)
        self.plant_market = CapitalMarket(kinds.PLANT, "all plant", FIRMS)
        self.firm_share_market = Market(kinds.FIRM_SHARES, FIRMS, kinds.FUND.account)
        self.savings_market = Market(FUND_SHARES, kinds.FUND.account, HOUSEHOLDS.account)
        self.all_banks = UniversalBanks(group, self.markets)
        self.households = StagedMembers(self)
        self.entrepreneurs = StagedMembers(self)

    def open_quarter(self) -> Quarter:
        """Open the books and the markets, and return what everyone knows."""
        self.all_banks.open()
        self.markets.securities.open(self.conditions.securities_price)
        opening = self.opening_rules
        size = self.population.size
        luck = Luck(self.seed, self.period, 0, size, int(kind_starts(size)[1]))
        self.households.open(luck)
        self.entrepreneurs.open(luck)
        return Quarter(
            p=self.parameters,
            normal=opening.country,
            projects=opening.projects,
            traits=self._traits,
            bank_rules=self.equilibrium.banks,
            past=self.conditions,
            households=size,
            new_plant=self._state.tape.opening["new_plant"],
        )

    @property
    def conditions(self) -> Conditions:
        """What the last quarter handed on, or before the first, the normal conditions."""
        if self.period:
            return picked(Conditions, self.last_terms)
        rules = self.opening_rules
        return Conditions.opening(
            rules.parameters, rules.country, self._state.tape.opening["plant"]
        )

    @property
    def unit(self) -> float:
        """A normal quarter's output in the table's money. Aggregates times it are money."""
        return self.opening_rules.country.unit

    @property
    def consumption_rules(self) -> Floats:
        """Households' solved rules, which no change in mid-run alters."""
        return self.opening_rules.households.consumption

    def loss_sensitivities(self) -> Floats:
        """Return each bank's share of a slump's extra losses, relative to its risk weight."""
        self.keep_from_hooks("how sensitive a bank's loans are to a slump")
        return self._traits.loss_sensitivity.copy()

    def underlying_shocks(self) -> ShockHistory:
        """Return the history, with each output imposed so far replaced by the demand behind it."""
        history = self.current_state().shocks
        lived = self.aggregates["foreign_demand"].tolist()[history.start :]
        found = [
            str(Shock.read(each).on_demand(d))
            for each, d in zip(history.values, lived, strict=False)
        ]
        return replace(history, values=(*found, *history.values[len(found) :]))

    def links(self) -> Links:
        """Return the loans between banks that the last quarter left, or the opening ones."""
        if self._state.links:
            return self._state.links[-1]
        sheets = self.opening_rules.sheets
        caps = self.opening_rules.parameters.large_exposure_limit * sheets.equity
        sides = sheets.interbank_assets, sheets.interbank_liabilities
        return self.as_links(self.markets.interbank.form(0, *sides, caps, None))

    def as_links(self, claims: Claims) -> Links:
        """Return loans between banks under the banks' ids, without those that have ended."""
        ids = self.all_banks.ids.astype(np.int32)
        running = claims.amount > 0.0
        return Links(
            ids[claims.lender[running]], ids[claims.borrower[running]], claims.amount[running]
        )

    def claims_before(self, quarters: int) -> Claims:
        """Return the loans between banks that many quarters ago, or the opening ones."""
        lender, borrower, amount = (
            self._state.links[-quarters] if quarters <= self.period else self._earliest_links()
        )
        first = self.population.size + 1
        return Claims(lender.astype(np.int64) - first, borrower.astype(np.int64) - first, amount)

    def _earliest_links(self) -> Links:
        return self._state.links[0] if self.period else self._opening_links

    def _opening_banks(self) -> dict[str, Floats]:
        rules = self.opening_rules
        p = rules.parameters
        normal = rules.country
        sheets = rules.sheets
        terms = run_terms(p, np.full(len(p.table), p.last_resort))
        earnings = p.return_on_equity / 4.0 * sheets.equity
        alike = {
            "buffers": all_buffers(p),
            "countercyclical_buffer": p.countercyclical_buffer,
            "leverage_requirement": p.leverage_requirement,
            "has_window": p.last_resort,
            "risk_appetite": 1.0,
            "failed_in": -1.0,
            "loan_margin": normal.loan_spread,
            "loan_rate": normal.policy_rate + normal.loan_spread,
            "deposit_rate": normal.policy_rate,
        }
        held = sheets._asdict() | {
            **{name: np.full(earnings.size, float(value)) for name, value in alike.items()},
            "minimum_ratio": p.minimum_ratios,
            "headroom": self._traits.headroom,
            "trust": trust(sheets, terms),
            "run_margin": run_margin(sheets, terms),
            "ratio_before_resolution": sheets.capital_ratio,
            "default_rate": normal.default_rate * self._traits.risk,
            "loan_losses": normal.loss_rate * self._traits.risk * sheets.loans,
            "earnings": earnings,
            "profit": earnings,
            "dividend": earnings,
        }
        return held | ratios(held)

    def _opening_fund(self) -> dict[str, float]:
        """It owns the firms and the banks, and has bills for the rest of households' wealth."""
        normal = self.opening_rules.country
        sheets = self.opening_rules.sheets
        drawn = self._state.tape.opening
        holdings = {
            "firm_shares": normal.unit * (drawn["plant"] + normal.idle_plant - normal.loans),
            "deposits": float(sheets.deposits.sum()),
            "bank_shares": float(sheets.equity.sum()),
        }
        assets = normal.unit * drawn["net_worth"]
        bills = assets - sum(holdings.values())
        return holdings | {"assets": assets, "bills": bills, "fund_return": normal.fund_return}

    def _bank_markets(self) -> BankMarkets:
        p = self.opening_rules.parameters
        sheets = self.opening_rules.sheets
        banks = kinds.BANKS.account
        fund = kinds.FUND.account
        known = p.table.exposures
        network = InterbankNetwork(
            banks,
            OUTSIDE,
            opening=(sheets.interbank_assets, sheets.interbank_liabilities),
            affinities=partial(_affinities, self.seed, len(p.table), p.link_noise),
            links=int(p.links_per_bank * len(p.table)),
            known=None if known is None else Claims(*known),
        )
        return BankMarkets(
            loans=PooledLoanMarket(FIRMS, banks, fund),
            deposits=DepositMarket(banks, fund),
            shares=EquityMarket(banks, fund),
            securities=SecuritiesMarket(OUTSIDE, banks, fund),
            interbank=network,
            bills=BondMarket(kinds.OTHER_ASSETS, OUTSIDE, banks),
            window=BondMarket(kinds.CENTRAL_BANK_LOANS, banks, kinds.CENTRAL_BANK.account),
            goods=TradedGoodsMarket(OUTSIDE),
            treasury=kinds.TREASURY,
            outside=OUTSIDE,
        )


def _affinities(seed: int, banks: int, noise: float, period: int) -> Floats:
    return affinities(seed, period, AFFINITY_STREAM, banks, noise)
