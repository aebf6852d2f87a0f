"""`abm serve`: the visual server."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from abm.cli.terminal import working
from abm.core.economy import Economy
from abm.core.loading import find_scenario, prepare
from abm.core.plugins import registered
from abm.core.scenario import whole_number
from abm.errors import InputError
from abm.tools.runs import open_run
from abm.viz import server

_DEFAULT = "credit-crunch"


def main(options: Namespace) -> None:
    """Check the input, solve and compile, and only then take the port's first visitor."""
    port = None if options.port is None else whole_number("--port", options.port, 0, 65535)
    with server.listen(port) as listener:
        with working():
            opening = _opening(options)
            server.warm_up(opening())
        server.serve(listener, opening, options.behaviour, browser=not options.no_browser)


def _opening(options: Namespace) -> Callable[[], Economy]:
    """Return what makes each browser tab's own economy."""
    folder = Path(options.scenario or "")
    # A folder that merely shares an economy's name is not meant.
    stored = options.scenario and folder.is_dir()
    if stored and ((folder / "run.json").exists() or str(folder) not in registered("economies")):
        given = [f"--{n}" for n in ("agents", "seed", "shocks") if vars(options)[n] is not None]
        if given or options.set:
            raise InputError(
                f"{[*given, '--set'][0]} cannot change a stored run; change it on the page instead"
            )
        run = open_run(folder)
        if options.behaviour:
            run.change(behaviour=options.behaviour)
        return run.fork
    scenario = find_scenario(options.scenario or _DEFAULT)
    sizes = {"agents": options.agents, "seed": options.seed}
    plan = prepare(scenario, dict(options.set), options.shocks, options.behaviour, **sizes)
    return plan.start().fork
