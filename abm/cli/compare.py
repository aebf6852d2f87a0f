"""`abm compare`: scenarios or behaviours on the same luck."""

from argparse import Namespace
from pathlib import Path

from abm.cli.terminal import new_folder, print_json, print_table, print_wrapped, records, working
from abm.tools.experiments.arms import on_shared_shocks, planned, same_history
from abm.tools.experiments.compare import SEEDS, compared
from abm.tools.experiments.summary import difference_rows, leading_series, loser_rows, outcome_of

_SERIES_SHOWN = 6


def main(options: Namespace) -> None:
    """Store the comparison, and print its main differences."""
    settings = {name: getattr(options, name) for name in ("agents", "periods", "seed", "shocks")}
    seeds = SEEDS if options.seeds is None else options.seeds
    with working():
        arms = planned(options.scenarios, options.behaviour, dict(options.set), settings)
        base, first = next(iter(arms.plans.items()))
        folder = Path(options.out or new_folder(f"compare-{first.scenario.economy}"))
        result = compared(arms, seeds, folder, options.force, options.workers, options.scheduler)
    if options.json:
        tables = {"differences": records(result.differences), "deciles": records(result.deciles)}
        if result.losers is not None:
            tables["losers"] = records(result.losers)
        return print_json({"out": str(folder), "base": base, "seeds": int(seeds)} | tables)
    declaration = first.kind.declaration
    account, outcome = declaration.population.account, outcome_of(declaration)[0].label.lower()
    print(
        f"{declaration.name}, {first.scenario.agents:,} {account}: means over {first.periods:,} "
        f"{declaration.period}s and {int(seeds):,} seed{'s' * (seeds > 1)}"
    )
    if shared := on_shared_shocks(arms.plans):
        print_wrapped(shared)
    for label, own in result.differences.groupby("scenario", sort=False):
        rows = difference_rows(own, declaration, leading_series(declaration, _SERIES_SHOWN))
        plan = arms.plans[label]
        shocks = first.shocks.name
        if not same_history(plan, first):
            shocks = f"{plan.shocks.name} against {shocks}"
        print(f"\n{label} against {base}, with the shocks {shocks}")
        print_table([("", base, "Difference", "95% interval"), *rows], right=(1, 2, 3))
        tenths = result.deciles[result.deciles["scenario"] == label]
        winners, losers = tenths["winners"].mean(), tenths["losers"].mean()
        print(f"  In {outcome}, {winners:.1%} of {account} gain and {losers:.1%} lose.")
        if result.losers is not None:
            print()
            print_table(loser_rows(result.losers, label), right=range(1, result.losers.shape[1]))
    print(f"\nStored in {folder}. Open {folder / 'report.html'} for the figures.")
