"""Compute each result of Berka and Zimmermann (2002) on the solved distribution.

The policy effects are far smaller than the sampling noise of any practical population, so no
agents are simulated here. The claims themselves are in `published.toml`.
"""

from collections.abc import Callable, Iterable, Sequence
from statistics import median

import numpy as np

from abm.agents.life_cycle import ACTIVE
from abm.core.equilibrium import solve_afresh
from abm.kernels.households.saving import best_savings
from abm.scenarios.credit_crunch.equilibrium import CrunchEquilibrium
from abm.scenarios.credit_crunch.parameters import CrunchParameters
from abm.scenarios.credit_crunch.rules import BankRule, Book
from abm.scenarios.credit_crunch.shocks import H1, STATES
from abm.scenarios.credit_crunch.solver.continuum import EMPLOYED, LOWEST, TOP, UNEMPLOYED

_HIGH = STATES[:5]
_LOW = STATES[5:]
_MEAN = "long-run mean"
_SMALLEST_MOVE = 0.02  # %; a ratio of two smaller responses would be a ratio of rounding errors

Values = dict[str, float | None]


class Solution:
    """An equilibrium, with the readings that the claims need."""

    def __init__(self, **overrides: object) -> None:
        self.parameters = CrunchParameters().changed(overrides)
        self.rules = solve_afresh(CrunchEquilibrium, self.parameters)
        self._rows = self.rules.by_state | {_MEAN: self.rules.steady_state}

    def level(self, name: str, state: str) -> float:
        """Return an aggregate, or a ratio of them, in one state or as a long-run mean."""
        row = self._rows[state]
        derived = {
            "equity_share": row["bank_equity"] / row["fund_assets"],
            "bond_share": row["bonds"] / row["fund_assets"],
            "savers": 1.0 - row["entrepreneurs"],
            "margin": row["loan_rate"] - row["loss_rate"],
        }
        return (row | derived)[name]

    def move(self, name: str, start: str, end: str) -> float:
        """Return the change between two states."""
        return _change(name, self.level(name, start), self.level(name, end))

    def prospects(self, state: str, wealth: float) -> tuple[float, float]:
        """Return the expected value of the year to a worker and to an entrepreneur."""
        s = STATES.index(state)
        p = self.parameters
        value = [self._choose(s, outcome, np.array([wealth]))[1][0] for outcome in range(TOP + 1)]
        jobless = p.unemployment_probability
        worker = (1.0 - jobless) * value[EMPLOYED] + jobless * value[UNEMPLOYED]
        return float(worker), float(np.dot(p.projects(s)[1], value[LOWEST:]))

    def participation_gain(self, state: str) -> float:
        """Return what a loan is worth to a household at the threshold."""
        worker, entrepreneur = self.prospects(state, self.level("loan_threshold", state))
        return entrepreneur - worker

    def saving_of(self, others: "Solution", their_state: str, state: str) -> float:
        """Return what the workers of another solution and state would save here."""
        theirs = STATES.index(their_state)
        rules = others.rules
        s = STATES.index(state)
        chance = rules.continuum.lottery([theirs], [rules.planned(theirs)]).chance[0]
        workers = [EMPLOYED, UNEMPLOYED]
        saved = [self._choose(s, outcome, np.array(rules.wealth))[0] for outcome in workers]
        return float((rules.histogram[theirs, ACTIVE] * chance[workers] * saved).sum())

    def _choose(self, state: int, outcome: int, wealth: np.ndarray) -> tuple[np.ndarray, ...]:
        continuum = self.rules.continuum
        cash = continuum.cash(state, self.rules.planned(state), wealth)[outcome]
        later = self.rules.continuation[state, ACTIVE]
        tastes = continuum.preferences
        return best_savings(cash, continuum.wealth, later, tastes.weights[ACTIVE], tastes.power)


def values(benchmark: Solution, policies: Sequence[Solution]) -> Values:
    """Return the value of every claim by its id, given the solution under each of `POLICIES`."""
    return _calibration(benchmark) | _slump(benchmark) | _experiments(benchmark, policies)


def _change(name: str, before: float, after: float) -> float:
    """Return basis points for the loan rate, and percent for everything else."""
    return 1e4 * (after - before) if name == "loan_rate" else 100.0 * (after / before - 1.0)


def _calibration(benchmark: Solution) -> Values:
    p = benchmark.parameters
    mean = benchmark.rules.steady_state
    weights = dict(zip(STATES, p.state_weights.tolist(), strict=True))
    ten_to_one = Book(loans=0.0, borrowers=0.0, deposits=10.0, shares=1.0)
    underpriced = mean["bond_rate"] - mean["deposit_rate"]
    return {
        "cal01": 100.0 * mean["deposit_rate"],
        "cal02": mean["deposits"] / mean["bank_equity"],
        "cal03": 100.0 * BankRule(p, H1).insurance_premium(ten_to_one) / ten_to_one.deposits,
        "cal04": underpriced * (mean["loans"] - mean["bank_equity"]),
        "cal05": 100.0 * sum(weights[state] for state in _HIGH),
        "cal06": 1.0 / p.retirement_probability,
        "cal07": 1.0 / p.death_probability,
        "cal09": benchmark.rules.continuum.left_per_stake(H1, mean["loan_rate"])[0],
        "cal10": min(benchmark.participation_gain(state) for state in STATES),
        "cal11": 100.0 * (weights["H5"] + weights["L5"]),
    }


def _slump(benchmark: Solution) -> Values:
    move = benchmark.move
    level = benchmark.level
    marginal = level("loan_threshold", "H1")
    worker, entrepreneur = np.diff(
        [benchmark.prospects(s, marginal) for s in ("H1", "L1")], axis=0
    )[0]
    saving = [benchmark.saving_of(benchmark, "H1", state) for state in ("H1", "L1")]
    calm_fund = Solution(equity_risk_markup=0.0)
    bank = BankRule(benchmark.parameters, H1)
    book = Book(*(level(n, "H1") for n in ("loans", "entrepreneurs", "deposits", "bank_equity")))
    at_rate_zero, at_rate_one = (bank.profit(book, rate, 0.0, 0.0) for rate in (0.0, 1.0))
    return {
        "ben01": move("loan_rate", "H1", "L1"),
        "ben02": move("loan_rate", "L1", "L5"),
        "ben03": move("loan_threshold", "L1", "L5"),
        "ben04": move("loan_rate", "H1", "H5"),
        "ben05": move("loan_threshold", "H1", "H5"),
        "ben06": move("loans", "H1", "L5"),
        "ben07": move("entrepreneurs", "H1", "L5"),
        "ben08": move("average_loan", "H1", "L5"),
        "ben09": move("default_rate", "H1", "L1"),
        "ben10": move("fund_assets", "H1", "L5"),
        "ben11": move("equity_share", "H1", "L5"),
        "ben12": 100.0 * (level("bond_share", "L5") - level("bond_share", "H1")),
        "ben13": move("savers", "H1", "L1"),
        "ben14": benchmark.participation_gain("L5"),
        "mec01": float(entrepreneur),
        "mec02": float(worker / entrepreneur),
        "mec03": _change("saving", *saving),
        "mec04": move("loans", "H1", "L2"),
        "mec05": level("margin", "L5") - level("margin", "H1"),
        "mec06": move("loans", "H1", "L5") - calm_fund.move("loans", "H1", "L5"),
        "mec07": (at_rate_one - at_rate_zero) / book.equity,
    }


def _experiments(benchmark: Solution, policies: Sequence[Solution]) -> Values:
    """Compare each policy with the benchmark, state by state. Figure 2 is the first policy."""
    figures = dict(enumerate(policies, 2))

    def effect(figure: int, name: str, state: str = "L5") -> float:
        return _change(name, benchmark.level(name, state), figures[figure].level(name, state))

    def over(
        pick: Callable[[list[float]], float], figure: int, name: str, states: Iterable[str] = STATES
    ) -> float:
        return pick([effect(figure, name, state) for state in states])

    def largest(effects: list[float]) -> float:
        return max(map(abs, effects))

    def ratio(figure: int, mirror: int, name: str) -> float | None:
        opposite = effect(mirror, name)
        return -effect(figure, name) / opposite if abs(opposite) >= _SMALLEST_MOVE else None

    def saving(state: str) -> float:
        both = (each.saving_of(benchmark, state, state) for each in (benchmark, figures[2]))
        return _change("saving", *both)

    return {
        "f2a": effect(2, "loan_rate"),
        "f2b": effect(2, "loan_threshold"),
        "f2c": over(largest, 2, "loan_rate", STATES[:-1]),
        "f2d": over(largest, 2, "loan_threshold", STATES[:-1]),
        "f2e": effect(2, "loans"),
        "f2f": effect(2, "bank_equity"),
        "f2g": saving("L5"),
        "f2h": effect(2, "equity_share"),
        "f2i": abs(saving("L4")),
        "f2j": effect(2, "entrepreneurs"),
        "f2k": effect(2, "average_loan"),
        "f2l": effect(2, "loans", _MEAN),
        "f3a": over(max, 3, "loan_rate", _LOW),
        "f3b": over(min, 3, "loan_rate", _HIGH),
        "f3c": effect(3, "loan_threshold"),
        "f3d": over(min, 3, "entrepreneurs"),
        "f3e": over(min, 3, "loans"),
        "f3f": over(min, 3, "deposits"),
        "f3g": over(min, 3, "bank_equity"),
        "f3h": effect(3, "average_loan", "H1"),
        "f3i": over(median, 3, "average_loan", STATES[1:]),
        "f3j": effect(3, "loans", "H1"),
        "f3k": effect(3, "loans", _MEAN),
        "f3l": figures[3].move("loans", "H1", "L5"),
        "f4a": effect(4, "loan_rate"),
        "f4b": effect(4, "loan_threshold"),
        "f4c": effect(4, "loans"),
        "f4d": effect(4, "average_loan"),
        "f4e": ratio(4, 2, "average_loan"),
        "f4f": ratio(4, 2, "loan_threshold"),
        "f5a": effect(5, "fund_assets", _MEAN),
        "f5b": ratio(5, 3, "loans"),
        "f6a": effect(6, "loan_rate"),
        "f6b": effect(6, "loan_threshold"),
        "f6c": effect(6, "equity_share"),
        "f6d": effect(6, "loans"),
        "f6e": effect(6, "average_loan"),
        "f6f": effect(6, "entrepreneurs"),
        "f7a": effect(7, "bank_equity"),
        "f7b": effect(7, "loans"),
        "f7c": over(max, 7, "loans", _HIGH),
        "f8a": effect(8, "loans"),
        "f8b": effect(8, "loans", _MEAN),
        "f9a": effect(9, "loans"),
        "f9b": over(min, 9, "loans"),
        "f9c": ratio(9, 7, "loans"),
    }
