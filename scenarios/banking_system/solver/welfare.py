"""Who gains: households from another regime, and banks from a behaviour."""

import html
import warnings
from typing import Any

import numpy as np
import pandas as pd

from abm.agents.life_cycle import ACTIVE, RETIRED, approval
from abm.core.behaviours.hooks import HOOKS, BankBehaviour, overrides
from abm.core.equilibrium import solved
from abm.errors import InputError
from abm.kernels.arrays import Floats, between
from abm.kernels.networks.cascades import STANDING
from abm.scenarios.banking_system.equilibrium import SystemEquilibrium
from abm.scenarios.banking_system.institutions.sector import BankSector
from abm.scenarios.banking_system.parameters import UNSOLVED, SystemParameters
from abm.scenarios.banking_system.rules.year import followers
from abm.scenarios.banking_system.shocks import NORMAL

WELFARE_WARNING = (
    "The premium on bank equity is assumed and is income to savers, and wages do not depend on "
    "credit. So this shows who pays for a rule, not which rule is best."
)
OCCUPATIONS = ("workers", "entrepreneurs", "retired")
_TASTES = (
    "discount_factor",
    "risk_aversion",
    "leisure_weight",
    "leisure_active",
    "retirement_probability",
    "death_probability",
)
_SOLVER_SETTINGS = ("grid_points", "grid_top", "learning_periods", "learning_seed")
_BASIS_POINT = 1e-4


class WelfareTable(pd.DataFrame):
    """A DataFrame that is printed with its `attrs["verdict"]` below it."""

    @property
    def _constructor(self) -> type["WelfareTable"]:
        return WelfareTable

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n{self.attrs.get('verdict', '')}".rstrip()

    def _repr_html_(self) -> str | None:
        table = super()._repr_html_()
        return table and f"{table}<p>{html.escape(self.attrs.get('verdict', ''))}</p>"


def welfare_over(economy: BankSector, base: SystemParameters) -> WelfareTable:
    """Return what an economy is worth over one with other parameters, and which is the better."""
    own = economy.parameters
    _check_comparable(own, base)
    behaviour = economy.current_state().tape.conduct[-1].name
    if behaviour != "optimal" and _acts(economy):
        raise InputError(
            f"welfare comes from the solved rules, which do not foresee the behaviour "
            f"{behaviour.rpartition(':')[2]}; load the economy without it, or use abm.compare to "
            "see who gains from it"
        )
    unforeseen = {
        "interbank guarantee": own.interbank_guarantee,
        "credit-gap buffer": own.follows_credit_gap,
    }
    for policy, in_force in unforeseen.items():
        if in_force:
            warnings.warn(
                f"welfare leaves the {policy} out of both economies, since the solved rules do not "
                "foresee it; use abm.compare to take it into account",
                stacklevel=3,
            )
    table = WelfareTable(welfare(economy.equilibrium, solved(SystemEquilibrium, base)))
    table.attrs = _verdict(float(table.loc["all", "all"]), own, base)
    return table


def _verdict(gain: float, own: SystemParameters, base: SystemParameters) -> dict[str, str]:
    if gain == 0.0:
        return {"better": "neither", "verdict": "Neither economy is better for households."}
    changed = own.differences(base)
    ours, theirs = (
        ", ".join(f"{name} = {getattr(each, name)}" for name in changed) for each in (own, base)
    )
    sides = [f"this economy ({ours})", f"the base ({theirs})"]
    better, worse = sides if gain > 0.0 else reversed(sides)
    verdict = (
        f"A positive number favours this economy. On average, households are better off in "
        f"{better} than in {worse}, by {abs(gain) / _BASIS_POINT:,.2f} basis points of consumption."
    )
    if abs(gain) < _BASIS_POINT:
        verdict += " So small a gap can be the solver's luck; load it with another learning_seed."
    return {"better": "this economy" if gain > 0.0 else "base", "verdict": verdict}


def _acts(economy: BankSector) -> bool:
    """Say whether any agent follows the behaviour in force, as far as that can be known."""
    if followers(economy.parameters).any() or not economy.can_step:
        return True
    others = (hook for hook, kind in HOOKS.items() if kind is not BankBehaviour)
    return any(overrides(economy.behaviour, hook) for hook in others)


def _check_comparable(own: SystemParameters, base: SystemParameters) -> None:
    """Refuse a change that households' solved values cannot price."""
    changed = own.differences(base).keys()
    if tastes := changed & set(_TASTES):
        raise InputError(f"welfare cannot be compared across a change of {min(tastes)}")
    if settings := changed & set(_SOLVER_SETTINGS):
        raise InputError(
            f"welfare cannot be compared across a change of {min(settings)}, since that changes "
            "the solver's error and not the economy; give it to abm.load, so that both share it"
        )
    if unforeseen := changed & {*UNSOLVED, "countercyclical_rule"}:
        raise InputError(
            f"welfare cannot be compared across a change of {min(unforeseen)}, since the solved "
            "rules foresee no behaviour, guarantee or credit-gap buffer; compare two forks instead"
        )


def welfare(rules: SystemEquilibrium, base: SystemEquilibrium) -> pd.DataFrame:
    """Return the lifelong share of consumption that `rules` are worth over `base`.

    Households are compared at equal wealth in a normal year, and weighted as in `base`. Rows are
    deciles of wealth, then all; a group that a decile lacks is NaN.
    """
    wealth = base.setting.wealth
    liking = base.parameters.preferences
    own, other = (_normal_value(each, wealth) for each in (rules, base))
    if liking.power:
        gain = (own / other) ** (1.0 / liking.power) - 1.0
    else:
        lifetime = np.linalg.solve(
            np.eye(2) - liking.discount_factor * liking.ageing, liking.weights
        )
        gain = np.expm1((own - other) / lifetime[:, None])
    mass = np.maximum(base.opening.histogram, 0.0)
    threshold = base.forecasts.log_threshold[NORMAL]
    approved = approval(base.setting.log_wealth, threshold, base.parameters.screening_noise)
    weights = np.array([mass[ACTIVE] * (1.0 - approved), mass[ACTIVE] * approved, mass[RETIRED]])
    # A node that straddles two deciles is shared between them.
    reached = np.append(0.0, mass.sum(axis=0).cumsum()) / mass.sum()
    within = np.diff(np.clip(10.0 * reached - np.arange(10)[:, None], 0.0, 1.0))
    within = np.vstack([within / np.maximum(10.0 * np.diff(reached), 1e-300), np.ones(wealth.size)])
    total = within @ (weights * gain[[ACTIVE, ACTIVE, RETIRED]]).T
    people = within @ weights.T
    total, people = (np.column_stack([each, each.sum(axis=1)]) for each in (total, people))
    means = np.divide(total, people, out=np.full(total.shape, np.nan), where=people > 1e-9)
    return pd.DataFrame(
        means, pd.Index([*range(1, 11), "all"], name="decile"), [*OCCUPATIONS, "all"]
    )


def _normal_value(rules: SystemEquilibrium, wealth: Floats) -> Floats:
    node, share = between(rules.setting.margins, rules.tables["normal_margin"][0])
    low, high = rules.households.value[NORMAL, node : node + 2]
    return np.array(
        [np.interp(wealth, rules.setting.wealth, each) for each in low + share * (high - low)]
    )


def by_behaviour(economy: BankSector) -> pd.DataFrame:
    """Compare the banks that follow the behaviour with the rest, since it or they last changed."""
    state = economy.current_state()
    since = state.tape.conduct[-1].period
    rows = {}
    if since >= economy.period:
        raise InputError("the behaviour has not been in force yet; step the economy first")
    records = {group: state.records[group.account].arrays() for group in economy.all_banks.groups}
    follows = np.hstack([each["follows"] for each in records.values()])
    since = int(np.flatnonzero(np.diff(follows, axis=0).any(axis=1)).max(initial=since - 1)) + 1
    regimes: list[Any] = [state.tape.rules_at(t) for t in range(since, economy.period)]
    premiums = [each.parameters.equity_premium for each in regimes]
    returns = 1.0 + economy.aggregates["bond_rate"].to_numpy()[since:] + premiums
    discount = np.append(1.0, np.cumprod(1.0 / returns))[:, None]
    for group, whole in records.items():
        past: dict[str, Any] = {name: each[since:] for name, each in whole.items()}
        failed = past["failed_in"] != STANDING
        alive = np.vstack([np.ones(group.count), np.cumprod(~failed, axis=0)])
        payoffs = np.vstack(
            [past["payoff"] / past["capacity"], past["value"][-1] / past["capacity"][-1]]
        )
        value = (discount * alive * payoffs).sum(axis=0)
        for name, chosen in (
            ("behaviour", past["follows"][-1] > 0.0),
            ("optimal", past["follows"][-1] == 0.0),
        ):
            if chosen.any():
                capital = past["equity"][:, chosen]
                capacity = past["capacity"][-1]
                left = np.maximum(past["closing_equity"][:, chosen], 0.0)
                rows[group.account, name] = {
                    "banks": int(chosen.sum()),
                    "value": np.average(value[chosen], weights=capacity[chosen]),
                    "return_on_equity": (left - capital).sum() / (capital.sum() or 1.0),
                    "survival": alive[-1, chosen].mean(),
                    "market_share": past["assets"][:, chosen].sum() / (past["assets"].sum() or 1.0),
                    "capacity_share": capacity[chosen].sum() / capacity.sum(),
                }
    return pd.DataFrame.from_dict(rows, "index").rename_axis(["kind", "follows"])
