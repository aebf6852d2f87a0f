"""What firms would borrow, build, hire and pay. Amounts are for each household."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import logit

from abm.agents.bank_books import Held
from abm.kernels.arrays import Floats
from abm.markets.traded_goods import Sales, Trade
from abm.scenarios.national.kernels.firms import Appraisal, Dates, Risk
from abm.scenarios.national.kernels.step import Pay
from abm.scenarios.national.population.passes import Running, Workforce
from abm.scenarios.national.rules.quarter import Quarter
from abm.scenarios.national.solver.opening import DRAWS

LEAST_INPUT = 1e-9  # stands for none, in a population so small that no firm is left

_SURE_LOSS = -9.0  # a gain at which nobody starts a firm


def dates(quarter: Quarter, held: Held) -> Dates:
    """Return who reaches a decision date, and who is heard at a bank in resolution."""
    in_resolution = held["quarters_in_resolution"] > 0.0
    return Dates(quarter.normal.due, quarter.p.resolved_lending, in_resolution)


def demand(quarter: Quarter, tickets: Floats, rate: float) -> Callable[[float, float], float]:
    """Return the number of applicants who would start a firm, at a spread and a price of plant.

    One starts if the gain over normal, A * earnings - loan_to_value * B * interest, passes its
    own hurdle. `tickets` are sorted, and the count is interpolated between their hurdles.
    """
    p = quarter.p
    normal = quarter.normal
    past = quarter.past
    odds = logit(np.clip(tickets, 1e-9, 1.0 - 1e-9)) - logit(normal.entry)
    hurdles = np.append(_SURE_LOSS, p.hurdle_dispersion * odds)
    counts = np.arange(float(hurdles.size))
    surplus = normal.surplus + quarter.lasting * (past.surplus - normal.surplus)
    mood = (
        (1.0 - normal.loan_to_value) * p.premium_sensitivity / 4.0 * min(max(past.mood, -0.3), 0.1)
    )

    def starting(spread: float, plant_price: float) -> float:
        resale = quarter.lasting * normal.due * (1.0 / plant_price - 1.0)
        earnings = surplus / plant_price - normal.surplus + resale + mood
        interest = quarter.lasting * (rate - normal.policy_rate) + spread - normal.loan_spread
        gain = quarter.projects.earnings_weight * earnings
        gain -= normal.loan_to_value * quarter.projects.coupon_weight * interest
        return float(np.interp(gain, hurdles, counts))

    return starting


def used_plant_offered(used: float, price: float) -> float:
    """Return the used plant for sale. Under a price of 0.9, owners hold ever more of it back."""
    return used * min(1.0, (price / 0.9) ** 4)


def jobs_wanted(quarter: Quarter, running: Running) -> float:
    """Move hiring_speed of the way to normal jobs per plant * (sales / wage)^job_elasticity."""
    normal = quarter.normal
    past = quarter.past
    profitability = past.sales_per_plant * normal.plant * normal.wage / quarter.wage
    aim = normal.employment * running.plant / normal.plant * profitability**quarter.p.job_elasticity
    return float(past.jobs + quarter.p.hiring_speed * (aim - past.jobs))


def turnover(quarter: Quarter) -> float:
    """Return the least chance of losing a job, which rises with the root of unemployment."""
    p = quarter.p
    return p.separation_rate * math.sqrt(quarter.past.unemployment / p.unemployment)


def unemployment(running: Running, workforce: Workforce) -> float:
    """Return the unemployed over all who run no firm."""
    return workforce.unemployed / (1.0 - running.firms)


def draws(quarter: Quarter, running: Running) -> float:
    """Return what entrepreneurs take from their firms: a tenth of sales at last quarter's pace."""
    return DRAWS * quarter.past.sales_per_plant * running.plant


def earnings(quarter: Quarter, running: Running, workforce: Workforce) -> float:
    """Return all wages and draws, before tax."""
    return quarter.wage * workforce.employed_skill + draws(quarter, running)


def pay(quarter: Quarter, running: Running, workforce: Workforce, rate: float) -> Pay:
    """Return incomes after tax, and the pay that households expect to last."""
    normal = quarter.normal
    kept = 1.0 - quarter.tax_rate
    net_wage = kept * quarter.wage
    times_normal = net_wage / normal.net_wage * math.exp(quarter.past.output_gap)
    return Pay(
        benefit=quarter.p.replacement_rate * net_wage,
        net_wage=net_wage,
        net_draw=kept * draws(quarter, running) / max(workforce.entrepreneurs_skill, LEAST_INPUT),
        expected_pay=normal.net_wage * times_normal**quarter.lasting,
        unemployment_gap=unemployment(running, workforce) - quarter.p.unemployment,
        rate_gap=rate - normal.policy_rate,
    )


def trade(quarter: Quarter, running: Running, workforce: Workforce, spending: float) -> Trade:
    """Return the orders for goods. Capacity is Cobb-Douglas in plant and in skill at work."""
    normal = quarter.normal
    plant = max(running.plant, LEAST_INPUT) / normal.plant
    labour = max(workforce.employed_skill, LEAST_INPUT) / normal.employment
    return Trade(
        capacity=plant**normal.capital_share * labour ** (1.0 - normal.capital_share),
        supply_elasticity=quarter.p.supply_elasticity,
        spending=spending,
        home_share=normal.home_share,
        normal_exports=quarter.p.export_share,
    )


def plant_risk(quarter: Quarter, sales: Sales, held: Held, holdings: Floats) -> Risk:
    """Return the deviation of firms' luck, which rises in a slump and with lenders' appetite."""
    p = quarter.p
    appetites = np.append(held["risk_appetite"], 1.0)
    appetite = np.average(appetites, weights=holdings) if holdings.any() else 1.0
    cycle = math.exp(min(max(-p.risk_cyclicality * output_gap(quarter, sales), -0.3), 0.6))
    return Risk(float(quarter.projects.risk * cycle * appetite**p.risk_seeking_effect))


def appraisal(quarter: Quarter, before: float, after: float, price: float) -> Appraisal:
    """Luck moves plant among firms and makes none. Lenders expect part of a price move to pass."""
    factor = before / after if after else 1.0
    return Appraisal(factor, quarter.p.anchoring + quarter.lasting * price)


def output_gap(quarter: Quarter, sales: Sales) -> float:
    """Return the running mean of the logarithm of output, moved half way to this quarter's."""
    return (quarter.past.output_gap + math.log(sales.output)) / 2.0
