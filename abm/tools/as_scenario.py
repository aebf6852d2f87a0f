"""The scenario that repeats a running economy, with all that was chosen by hand."""

from dataclasses import replace
from itertools import pairwise

from abm.core.behaviours.loading import is_file_behaviour
from abm.core.economy import Economy
from abm.core.scenario import Change, Scenario


def repeating_scenario(economy: Economy) -> Scenario:
    """Return a scenario with the same shocks, surprises and behaviours. Writes are not in it."""
    with economy.between_periods("describe the run"):
        state = economy.current_state()
        tape = state.tape
        history = state.shocks
        changes = [
            Change(after.period, after.equilibrium.parameters.differences(before.parameters))
            for (_, before), after in pairwise(tape.regimes)
        ]
        changes += [Change(each.period, behaviour=each.name) for each in tape.conduct[1:]]
        ahead = list(history.values[max(economy.period - history.start, 0) :])
        if state.chosen_shock:
            ahead[:1] = [state.chosen_shock]
        shocks = (*tape.shocks, *ahead)
        untouched = not (state.steered or state.chosen_shock)
        return replace(
            state.scenario,
            periods=economy.period or state.scenario.periods,
            shocks=state.scenario.shocks if untouched else shocks,
            changes=tuple(sorted([*changes, *state.changes_due], key=lambda each: each.period)),
        )


def scenario_file(economy: Economy) -> str:
    """Return the text of that scenario's file."""
    scenario = repeating_scenario(economy)
    names = [scenario.behaviour, *(change.behaviour or "" for change in scenario.changes)]
    own = " --behaviour FILE.py:Class" * any(map(is_file_behaviour, names))
    missing = "# What was written to agents by hand is not in it, so the numbers will differ.\n"
    missing *= bool(economy.current_state().tape.writes)
    return f"# Repeat this run with: abm run scenario.toml{own}\n{missing}{scenario.as_toml()}"
