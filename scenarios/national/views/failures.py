"""Why a bank failed, from what it recorded."""

from abm.agents.universal_banks import RUN_ON
from abm.core.agent import RowAgent
from abm.files.readings import counted
from abm.scenarios.national.institutions import BANKS
from abm.scenarios.national.institutions.sector import Sector
from abm.scenarios.national.views.banks import money

_LOSSES = {
    "loan_losses": "on loans",
    "securities_losses": "on securities",
    "interbank_losses": "on other banks",
    "other_losses": "in forced sales, resolution costs or a blow from outside",
}
_QUARTERS_RECALLED = 8


def why_failed(economy: Sector, bank: RowAgent, period: int) -> str:
    """Say which limit a bank broke, what it had lost, and who paid."""
    state = economy.current_state()
    records = state.records[BANKS.account]
    first = max(period + 1 - _QUARTERS_RECALLED, 0)
    quarters = [records.row(each) for each in range(first, period + 1)]
    then = {name: quarters[-1][name][bank.row] for name in BANKS.quantities}
    floor = state.tape.rules_at(period).parameters.values()["failure_ratio"]
    ratio = then["ratio_before_resolution"]
    cause = f"its capital ratio fell to {ratio:z.2%}, under the {floor:.2%} at which a bank fails"
    if ratio >= floor:
        cause = f"it ran out of cash, with a capital ratio of {ratio:.2%}"
    if then["run_share"] > RUN_ON:
        cause += f", as {then['run_share']:.0%} of its uninsured creditors left"

    lost = {how: sum(each[name][bank.row] for each in quarters) for name, how in _LOSSES.items()}
    opening = economy.opening_rules.sheets
    clauses = [cause]
    if losses := _amounts(economy, lost):
        clauses.append(
            f"in {counted(len(quarters), 'quarter')} it lost {losses}, having opened the run with "
            f"capital of {money(economy, opening.equity[bank.row])} "
            f"({opening.capital_ratio[bank.row]:.1%})"
        )
    paid = {
        "from its creditors": then["bailed_in"],
        "from the treasury": then["public_support"],
        "in new shares": then["recapitalisation"],
    }
    if rescue := _amounts(economy, paid):
        clauses.append(f"it reopened with {rescue}")
    return "; ".join(clauses)


def _amounts(economy: Sector, amounts: dict[str, float]) -> str:
    """List the amounts that do not round to zero, the largest first."""
    largest_first = sorted(amounts, key=lambda how: -amounts[how])
    shown = {how: money(economy, max(amounts[how], 0.0)) for how in largest_first}
    return ", ".join(f"{amount} {how}" for how, amount in shown.items() if amount.strip("0."))
