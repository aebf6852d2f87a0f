"""What a full stress test found, in sentences."""

from collections.abc import Callable

import numpy as np

from abm.files.readings import counted
from abm.files.table import listed
from abm.tools.contagion.assumptions import percent
from abm.tools.contagion.capital_paths import capital_paths
from abm.tools.contagion.full_cascade import FullCascade
from abm.tools.contagion.reverse import EACH, GIVEN, Reversal
from abm.tools.contagion.summary import amount_writer, range_of_draws
from abm.tools.contagion.tables import Tables

CHANNELS = {
    "direct_loss": "from the shock itself",
    "fire_sale_loss": "in fire sales",
    "realised_loss": "in hidden losses that come to light",
    "contagion_loss": "on loans to failed banks",
}
_CAUSES = {
    "insolvent": "for insolvency",
    "capital": "for too little capital",
    "illiquid": "for want of cash",
    "assumed": "by assumption",
}


def headline(result: Tables, cascade: FullCascade) -> list[str]:
    """Return the finding in two sentences."""
    if result.reversal:
        shock = _smallest_shock(result.reversal, cascade)
        when = "At the shock shown" if result.reversal.found[0].scale is None else "Then"
        return [shock, f"{when} {_failures(result)}, and {_losses(result)}."]
    failures = _failures(result)
    if cascade.doomed is not None:
        failed = result.labels[cascade.doomed]
        whose = f"The most harmful failure is that of {failed}, which loses all its external assets"
        return [f"{whose}; then {failures}.", f"{_capitalised(_losses(result))}."]
    if capital := _capital(result, cascade):
        failures = f"{capital}; in the cascade that follows, {failures}"
    return [f"{_capitalised(failures)}.", f"{_capitalised(_losses(result))}."]


def details(result: Tables, cascade: FullCascade) -> list[str]:
    """Say why banks fail, and what breaches, runs and sales come to."""
    totals = result.totals
    amount = sums_of(result)
    sentences = []
    headed_otherwise = result.reversal or cascade.doomed is not None
    if headed_otherwise and (capital := _capital(result, cascade)):
        sentences.append(f"{_capitalised(capital)}.")
    if totals.get("capital_shortfall"):
        needed = amount(totals["capital_shortfall"])
        sentences.append(f"It would take {needed} to keep every projected ratio above the hurdle.")
    sentences += _causes(result)
    if totals["unrealised_loss"]:
        hidden = amount(totals["unrealised_loss"])
        sentences.append(f"Before any sale, assets held at cost hide losses of {hidden}.")
    if totals["withdrawn"]:
        runs = f"There are runs on {counted(int(totals['runs']), 'bank')}" if totals["runs"] else ""
        loan = totals["central_bank_loan"]
        lent = f", and the central bank lends {amount(loan)}" if loan else ""
        withdrawn = amount(totals["withdrawn"])
        sentences.append(f"{runs or 'There is no run'}; withdrawals come to {withdrawn}{lent}.")
    if totals["sold"]:
        falls = {name: 1.0 - price for name, price in (result.prices or {}).items()}
        worst = max(falls, key=falls.__getitem__)
        fall = f"{worst} falls most, by {falls[worst]:.2%}" if falls[worst] else "no price moves"
        sentences.append(f"Banks sell assets worth {amount(totals['sold'])}, and {fall}.")
    if tested := [each for each in result.equations if each.backtest]:
        better = sum(each.rmse < each.rmse_no_change for each in tested)
        of = counted(len(tested), "asset")
        sentences.append(f"In the backtest, the equation beats no change for {better} of {of}.")
    return [*sentences, *range_of_draws(result)]


def amounts_of(result: Tables) -> Callable[[float], str]:
    """Return what rounds the amounts of single banks alike."""
    return amount_writer(result.banks["equity_before"])


def sums_of(result: Tables) -> Callable[[float], str]:
    """Return what rounds the system's sums alike, to five digits of its equity."""
    return amount_writer([result.banks["equity_before"].abs().sum() / 10.0])


def _joined(parts: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def _failures(result: Tables) -> str:
    failed = len(result.defaulted)
    if not failed:
        return "no bank fails"
    share = result.totals["defaulted_assets"]
    held = f"{share:.0%}" if share >= 0.095 else f"{share:.1%}" if share >= 0.001 else "under 0.1%"
    banks = counted(len(result.banks), "bank")
    return f"{failed:,} of {banks} fail{'s' * (failed == 1)}, with {held} of all assets"


def _causes(result: Tables) -> list[str]:
    causes = result.banks["cause"].value_counts()
    if causes.empty:
        return []
    amount = sums_of(result)
    parts = [f"{causes[name]:,} {words}" for name, words in _CAUSES.items() if name in causes]
    why = f"The failures are {_joined(parts)}."
    if len(parts) == 1:
        why = f"{'Every' if causes.sum() > 1 else 'The'} failure is {_CAUSES[causes.index[0]]}."
    cost = result.totals["default_cost"]
    costs = f", and defaults destroy {amount(cost)}" if cost else ""
    lost = amount(result.totals["depositor_loss"]) if result.totals["depositor_loss"] else "nothing"
    return [why, f"Depositors and other outside creditors lose {lost}{costs}."]


def _capital(result: Tables, cascade: FullCascade) -> str:
    """Describe the projected ratios, if there is a projection."""
    paths = capital_paths(cascade, result.labels)
    if paths is None or len(paths.periods) == 1:
        return ""
    before = paths.system[0]
    lowest = 1 + int(np.argmin(paths.system[1:]))
    move = f"falls from {before:.1%} to {paths.system[lowest]:.1%} in {paths.periods[lowest]}"
    if paths.system[lowest] >= before:
        move = f"stays at or above its opening {before:.1%}"
    if "first_breach" in result.banks:
        breaches = int(result.banks["first_breach"].count())
        who = counted(breaches, "bank") if breaches else "no bank"
        hurdle = percent(cascade.model.channels.hurdle)
        move += f", and {who} breach{'es' * (breaches < 2)} the hurdle of {hurdle}"
    return f"the system's {paths.ratio} {move}"


def _losses(result: Tables) -> str:
    totals = result.totals
    amount = sums_of(result)
    unit = f" ({result.unit})" if result.unit else ""
    lost = sum(totals[name] for name in CHANNELS)
    if lost < 0.0 and result.trough:
        return (
            f"credit losses come to {amount(totals['credit_loss'])}{unit} in all, but income "
            f"outweighs every loss, and even in {result.trough} equity is up by {amount(-lost)}"
        )
    if lost <= 0.0:
        return "the banks lose nothing"
    equity = result.banks["equity_before"].sum()
    share = f", or {lost / equity:.0%} of their equity" if lost >= 0.005 * equity > 0.0 else ""
    words = dict(CHANNELS)
    if result.path is not None:
        net = " (net of income)" * bool(result.path["income"].any())
        given = " and the losses given" * bool(result.cascade.loss.any())
        words["direct_loss"] = f"from the scenario up to {result.trough}{net}{given}"
    parts = [f"{amount(totals[name])} {each}" for name, each in words.items() if totals[name] > 0.0]
    if totals["direct_loss"] < 0.0:
        parts[-1] += f", less {amount(-totals['direct_loss'])} of income kept"
    elif len(parts) == 1:
        parts = ["all " + parts[0].partition(" ")[2]]
    return f"the banks lose {amount(lost)}{unit}{share}: {_joined(parts)}"


def _smallest_shock(reversal: Reversal, cascade: FullCascade) -> str:
    best = reversal.found[0]
    target = reversal.target
    if best.scale is None:
        tried = "multiple of the given shock" if reversal.search == GIVEN else "loss that was tried"
        return f"No {tried} brings down {target}."
    if not best.scale:
        return f"It takes no shock at all to bring down {target}."
    if reversal.search == GIVEN:
        return f"It takes {best.scale:.3g} times the given shock to bring down {target}."
    rates = best.shock.rates.credit.common[0]
    names = cascade.model.holdings.names
    order = np.argsort(-rates, kind="stable")[: np.count_nonzero(rates)]
    shock = listed([f"{100.0 * rates[at]:.3g}% on {names[at]}" for at in order], most=3)
    kind = "loss on one asset" if reversal.search == EACH else "shock found"
    return f"The smallest {kind} that brings down {target} is {shock}."


def _capitalised(words: str) -> str:
    return words[0].upper() + words[1:]
