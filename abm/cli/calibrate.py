"""`abm calibrate`: fit parameters to targets, and write the scenario."""

from argparse import Namespace

from abm.cli.arguments import by_name
from abm.cli.terminal import new_folder, print_json, print_table, records, working
from abm.core.plan import find_scenario, prepare
from abm.files.output_folder import file_in
from abm.tools.experiments.calibrate import calibrated


def main(options: Namespace) -> None:
    """Search, and report the fit."""
    sizes = {name: getattr(options, name) for name in ("agents", "periods", "seed")}
    targets = by_name(options.target, "--target")
    free = {name: text.split(":") for name, text in by_name(options.free, "--free").items()}
    with working():
        scenario = find_scenario(options.scenario)
        plan = prepare(scenario, dict(options.set), options.shocks, options.behaviour, **sizes)
        file = file_in(options.out or new_folder(f"calibrated-{plan.label}"), "scenario.toml")
        search = options.seeds, options.tolerance, options.trials
        fit = calibrated(plan, targets, free, *search, file, options.force)
    if options.json:
        values = dict(zip(fit.parameters["name"], fit.parameters["value"], strict=True))
        found = {"parameters": values, "targets": records(fit.targets), "trials": fit.trials}
        return print_json({"out": str(file)} | found)
    print(f"{plan.label}, fitted in {fit.trials:,} trials\n")
    parameters = (
        (row.name, f"{row.value:.6g}", f"{row.before:.6g}", f"{row.low:g} to {row.high:g}")
        for row in fit.parameters.itertuples()
    )
    print_table([("Parameter", "Fitted", "Before", "Range"), *parameters], right=(1, 2, 3))
    print()
    gaps = (
        (row.name, f"{row.value:.6g}", f"{row.target:.6g}", f"{row.gap:+.3%}")
        for row in fit.targets.itertuples()
    )
    print_table([("Target", "Fitted", "Wanted", "Gap"), *gaps], right=(1, 2, 3))
    print(f"\nThe scenario is in {file}.")
