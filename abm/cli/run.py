"""`abm run`: live through a scenario, store it and summarise it."""

import re
from argparse import Namespace
from itertools import count
from pathlib import Path

from abm.cli.terminal import counted, print_json, print_table, working
from abm.core.economy import Economy
from abm.core.loading import BENCHMARK, find_scenario, prepare
from abm.core.output_folder import check_output
from abm.core.scenario import Scenario
from abm.tools.runs import save_run

_SERIES_SHOWN, _PERIODS_SHOWN = 5, 12


def main(options: Namespace) -> None:
    """Run the scenario."""
    sizes = {name: getattr(options, name) for name in ("agents", "periods", "seed")}
    with working():
        scenario = find_scenario(options.scenario)
        plan = prepare(scenario, dict(options.set), options.shocks, options.behaviour, **sizes)
        check_output(Path(options.out or _new_folder(scenario)), options.force)
        economy = plan.start()
        for _ in counted(plan.periods, economy.declaration.period):
            economy.step()
        folder = Path(options.out or _new_folder(scenario))
        save_run(economy, folder, force=options.force)
    (_print_json if options.json else _print_summary)(economy, folder)


def _new_folder(scenario: Scenario) -> Path:
    name = scenario.economy + ("" if scenario.name == BENCHMARK else f"-{scenario.name}")
    stem = re.sub(r"[^\w-]+", "-", name)[:100]
    folders = (Path("runs", stem + (f"-{n}" if n > 1 else "")) for n in count(1))
    return next(folder for folder in folders if not folder.exists())


def _print_json(economy: Economy, folder: Path) -> None:
    state = economy.current_state()
    print_json(
        {
            "out": str(folder),
            "economy": state.scenario.economy,
            "scenario": state.scenario.name,
            "agents": state.scenario.agents,
            "periods": economy.period,
            "seed": economy.seed,
            "mean": economy.aggregates.mean().to_dict(),
            "last": economy.last_aggregates,
            "out_of_range_periods": list(state.out_of_range),
        }
    )


def _print_summary(economy: Economy, folder: Path) -> None:
    declaration, scenario = economy.declaration, economy.current_state().scenario
    print(
        f"{declaration.name}:{scenario.name}, {scenario.agents:,} "
        f"{declaration.population.account}, seed {scenario.seed}\n"
    )
    names = [panel.series[0] for panel in declaration.panels[:_SERIES_SHOWN]]
    table, shocks = economy.aggregates[names], economy.shocks
    if economy.period > _PERIODS_SHOWN:
        summaries = {"Lowest": table.min(), "Mean": table.mean(), "Highest": table.max()}
        rows = [(label, "", values) for label, values in summaries.items()]
        header = [f"Over {economy.period:,} {declaration.period}s", ""]
    else:
        rows = [(period, shocks[period], values) for period, values in table.iterrows()]
        header = [declaration.period.capitalize(), "Shock"]
    quantities = [declaration.series[name] for name in names]
    lines = [header + [quantity.label for quantity in quantities]]
    for label, shock, values in rows:
        numbers = (q.number(value) for q, value in zip(quantities, values, strict=True))
        lines.append([label, shock, *numbers])
    print_table(lines, right=range(2, 2 + len(names)))
    print(f"\nStored in {folder}. Open {folder / 'report.html'} for the figures.")
