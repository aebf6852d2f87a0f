"""Banks that take deposits, make long loans and deal with one another, all acting at once.

Each action takes the plan of the banks' rule, puts it to the behaviour where there is a hook, and
deals in the markets.
"""

from typing import NamedTuple

import numpy as np

from abm.agents.bank_books import BankBooks
from abm.core.behaviours.decisions import Funding, LoanOffer, Payout
from abm.kernels.arrays import Flags, Floats, shares
from abm.kernels.networks.runs import Claims, Run, RunTerms, loss_on_sale, run_margin
from abm.markets.pooled_loans import Offers, in_proportion

RUN_ON = 0.01  # the share of its uninsured creditors whose leaving counts as a run


class Interest(NamedTuple):
    """A period's interest on opening balances, and its other costs, as amounts."""

    going_rate: float  # on deposits
    funding_cost: Floats  # of a unit of deposits, over the policy rate
    on_deposits: Floats
    on_bills: Floats  # net, on all else that pays the policy rate, but for loans to firms
    fees: Floats
    running_costs: Floats


class LoanIncome(NamedTuple):
    """What each lender gets from the pool, with the fund last.

    `made_good` is the part of each bank's losses that the treasury has taken over.
    """

    interest: Floats
    lost: Floats
    recovered: Floats
    made_good: Floats
    default_rate: Floats


class PayoutPlan(NamedTuple):
    """What the rule would pay out (below zero: new shares), and the most that is allowed."""

    payout: Floats
    most: Floats


class Positions(NamedTuple):
    """What each bank means to hold once it has followed its loan book."""

    interbank_assets: Floats
    interbank_liabilities: Floats
    securities: Floats


class DepositPlan(NamedTuple):
    """Deposits to raise (below zero: to let go), and the change in the uninsured ones.

    `won` is what a bank's own rate turns from uninsured into insured deposits.
    """

    raised: Floats
    uninsured: Floats
    won: Floats


class UniversalBanks(BankBooks):
    """A merchant bank and a deposit bank differ here only in their balance sheets."""

    def value_capital(self, shadow_price: Floats) -> None:
        """Note what a unit more of capital is worth to each, which guides the whole period."""
        self.record(shadow_price=shadow_price)

    def pay_interest(self, due: Interest) -> None:
        """Pay depositors, fees and running costs, and earn the policy rate."""
        self.markets.deposits.post(due.going_rate)
        self.markets.deposits.pay_interest(self.ledger, due.on_deposits)
        self.markets.bills.pay_interest(self.ledger, due.on_bills)
        self.markets.goods.buy(self.ledger, self.account, due.running_costs)
        self.ledger.pay(self.account, self.markets.treasury, due.fees)
        self.record(
            deposit_rate=shares(due.on_deposits, self["deposits"]),
            deposit_interest=due.on_deposits,
            funding_cost=due.funding_cost,
            running_costs=due.running_costs,
        )
        self.earn("reserves", due.on_bills - due.on_deposits - due.fees - due.running_costs)

    def take_repayments(self, amount: float) -> Floats:
        """Take their share of the loans that mature, and return each bank's."""
        repaid = in_proportion(amount, self.pool)
        self.markets.loans.end(self.ledger, repaid, repaid)
        own = np.minimum(repaid[:-1], self["loans"])  # against rounding, when all loans mature
        self.move(forgone_loans=-shares(own, self["loans"]) * self["forgone_loans"])
        self.move(loans=-own, reserves=own)
        self.restate()
        return own

    def offer_loans(self, by_rule: Floats, rate: float) -> Offers | None:
        """Name a limit, a rate and an appetite for risk. Return None if all keep to the rule."""
        plan = by_rule[:-1]
        offers = Offers(
            plan, np.full(self.count, np.inf), np.zeros(self.count), np.ones(self.count)
        )
        for at in self.asked("lend"):
            planned = LoanOffer(plan.item(at), rate)
            if (chosen := self.members[at].decide_lending(planned)) != planned:
                offers.limit[at] = chosen.limit
                offers.markup[at] = chosen.rate - rate
                offers.risk_appetite[at] = chosen.risk_appetite
        return offers if np.isfinite(offers.limit).any() else None

    def make_loans(self, amounts: Floats, spread: float, offers: Offers | None) -> None:
        """Make new loans, and blend their terms into those of the book. The fund's come last."""
        self.markets.loans.lend(self.ledger, amounts)
        lent = amounts[:-1]
        markup = offers.markup if offers else 0.0
        appetite = offers.risk_appetite if offers else 1.0
        fresh = shares(lent, self["loans"] + lent)
        self.move(
            loans=lent,
            reserves=-lent,
            loan_margin=fresh * (spread - self["loan_margin"]),
            markup=fresh * (markup - self["markup"]),
            risk_appetite=fresh * (appetite - self["risk_appetite"]),
        )
        if offers:
            self.move(forgone_loans=np.isfinite(offers.limit) * (offers.plan - lent))
        self.record(new_loans=lent, loan_rate=self.markets.bills.rate + spread + markup)

    def collect(self, income: LoanIncome) -> None:
        """Earn interest on all loans, and write off their share of those in default."""
        self.markets.loans.pay_interest(self.ledger, income.interest)
        self.markets.loans.end(self.ledger, income.lost + income.recovered, income.recovered)
        self.ledger.pay(self.markets.treasury, self.account, income.made_good)
        self.earn("reserves", income.interest[:-1] + income.made_good)
        self.earn("loans", -income.lost[:-1])
        recovered = np.minimum(income.recovered[:-1], self["loans"])  # against rounding
        self.move(loans=-recovered, reserves=recovered)
        self.record(
            loan_losses=income.lost[:-1] - income.made_good,
            default_rate=income.default_rate,
            public_support=income.made_good,
        )

    def bear_losses(self, share_of_assets: Floats) -> None:
        """Pay for a loss that strikes from outside the economy."""
        lost = share_of_assets * np.maximum(self.sheets.assets, 0.0)
        self.ledger.pay(self.account, self.markets.outside, lost)
        self.earn("reserves", -lost)
        self.record(other_losses=lost)
        self.report(lost > 0.0, "was struck by a loss")

    def mark_securities(self, price: float, memory: float) -> None:
        """Update the running mean of earnings, and then take securities' new price to profit."""
        self.move(earnings=(1.0 - memory) * (self.earned - self["earnings"]))
        gain = self.markets.securities.move_price(self.ledger, price, self["securities"])
        self.earn("securities", gain)
        self.record(securities_losses=-gain, profit=self.earned)

    def pay_out(self, plan: PayoutPlan, savings: float) -> None:
        """Sell shares out of the `savings` on offer, name a deposit rate, and pay a dividend."""
        going = self.markets.deposits.rate
        sold = np.maximum(-plan.payout, 0.0)
        deposit_markup = np.zeros(self.count)
        for at in self.asked("raise_funds"):
            funding = self.members[at].decide_funding(Funding(sold.item(at), going), savings, 0.0)
            sold[at] = funding.equity
            deposit_markup[at] = funding.deposit_rate - going
        wanted = np.maximum(plan.payout, 0.0)
        equity = self["equity"] + sold
        for at in self.asked("pay_dividend"):
            allowed = min(wanted.item(at), plan.most.item(at))
            payout = Payout(allowed, equity.item(at) - allowed)
            wanted[at] = self.members[at].decide_dividend(payout, equity.item(at))
        dividend = np.minimum(wanted, plan.most)
        self.report(dividend < wanted, "had its dividend cut by the supervisor")
        self.report(sold > 0.0, "sold new shares")
        self.markets.shares.settle(self.ledger, sold - dividend)
        self.move(reserves=sold - dividend, equity=sold - dividend)
        self.record(dividend=dividend, new_shares=sold, deposit_markup=deposit_markup)

    def adjust_positions(self, plan: Positions) -> None:
        """Lend to and borrow from other banks, and buy or sell securities."""
        aim = plan.interbank_assets.copy()
        for at in self.asked("lend_to_banks"):
            planned = LoanOffer(aim.item(at), self.markets.bills.rate)
            aim[at] = self.members[at].decide_lending(planned, "lend_to_banks").limit
        lent = aim - self["interbank_assets"]
        borrowed = plan.interbank_liabilities - self["interbank_liabilities"]
        bought = plan.securities - self["securities"]
        self.markets.interbank.settle(self.ledger, lent, borrowed)
        self.markets.securities.of_banks.settle(self.ledger, bought)
        self.record(**plan._replace(interbank_assets=aim)._asdict())
        self.move(reserves=borrowed - lent - bought)

    def raise_deposits(self, plan: DepositPlan) -> None:
        """Take the deposits that restore their liquidity, and repay the central bank."""
        self.markets.deposits.settle(self.ledger, plan.raised)
        self.move(deposits=plan.raised, uninsured_deposits=plan.uninsured, reserves=plan.raised)
        self.record(deposits_won=plan.won)
        repaid = np.clip(self["reserves"], 0.0, self["central_bank_loans"])
        self.markets.window.settle(self.ledger, -repaid)
        self.move(central_bank_loans=-repaid, reserves=-repaid)

    def choose_partners(self, exposure_limit: float, old: Claims) -> Claims:
        """Spread their interbank positions over links, lending none over a share of equity."""
        caps = exposure_limit * np.maximum(self["equity"], 0.0)
        sides = self["interbank_assets"], self["interbank_liabilities"]
        return self.markets.interbank.form(self.members[0].model.period, *sides, caps, old)

    def meet_withdrawals(self, run: Run, loan_discount: float) -> None:
        """Pay the creditors who leave, selling assets if they must, and bear banks' failures."""
        markets = self.markets
        cash = run.cash
        price = markets.securities.price * run.price_factor
        gain = markets.securities.move_price(self.ledger, price, self["securities"])
        withdrawn = run.share * self["uninsured_deposits"]
        on_sale = loss_on_sale(cash.loans_sold, loan_discount)
        markets.deposits.settle(self.ledger, -withdrawn)
        markets.interbank.settle(self.ledger, -run.recalled, -run.repaid)
        markets.interbank.lent.revalue(self.ledger, -run.interbank_losses)
        markets.securities.sell_to_fund(self.ledger, cash.securities_sold)
        markets.loans.sell_to_fund(self.ledger, cash.loans_sold + on_sale, cash.loans_sold)
        self.earn("securities", gain)
        self.earn("loans", -on_sale)
        self.earn("interbank_assets", -run.interbank_losses)
        raised = run.recalled + cash.securities_sold + cash.loans_sold
        self.move(
            reserves=raised - withdrawn - run.repaid,
            loans=-cash.loans_sold,
            securities=-np.minimum(cash.securities_sold, self["securities"]),
            interbank_assets=-np.minimum(run.recalled, self["interbank_assets"]),
            deposits=-withdrawn,
            uninsured_deposits=-withdrawn,
            interbank_liabilities=-np.minimum(run.repaid, self["interbank_liabilities"]),
            securities_losses=-gain,
            other_losses=on_sale,
        )
        self.record(
            run_share=run.share,
            withdrawals=withdrawn + run.repaid,
            interbank_losses=run.interbank_losses,
            ratio_before_resolution=self.sheets.capital_ratio,
        )
        self.restate()
        self.report(run.share > RUN_ON, "was run on")
        self.report(cash.securities_sold + cash.loans_sold > 0.0, "sold assets in a hurry")

    def close(self, terms: RunTerms, fresh_trust: Floats, reopened: Flags) -> None:
        """Add the period's profit to the book value of their shares, and publish their ratios.

        Creditors take a bank that has `reopened` as they find it.
        """
        self.markets.shares.revalue(self.ledger, self.earned)
        self.record(
            profit=self.earned,
            run_margin=run_margin(self.sheets, terms),
            trust=np.where(reopened, fresh_trust, self["trust"]),
        )
        self.restate()
        self.report(
            self["capital_ratio"] < self["capital_requirement"], "was under its requirement"
        )
