"""`abm serve`: the visual server."""

import os
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from abm.cli.terminal import working
from abm.core.economy import Economy
from abm.core.loading import start
from abm.core.plan import find_scenario, prepare
from abm.core.plugins import registered
from abm.core.scenario import whole_number
from abm.errors import InputError
from abm.files.result_files import STRESS_MANIFEST
from abm.tools.contagion.picture import Picture
from abm.tools.contagion.rerun import open_stress_test
from abm.tools.runs import open_run
from abm.viz import server

_DEFAULT = "banking-system"
_WITH_BANKS = "national"


def main(options: Namespace) -> None:
    """Check the input, solve and compile, and only then take the port's first visitor."""
    port = None if options.port is None else whole_number("--port", options.port, 0, 65535)
    with server.listen(port) as listener:
        opening: Callable[[], Economy | Picture] | None = _stress_test(options)
        if opening is None:
            with working():
                opening = _opening(options)
                server.warm_up(opening())
        browser = not options.no_browser
        server.serve(listener, opening, options.behaviour, browser, with_token=options.token)


def _stress_test(options: Namespace) -> Callable[[], Picture] | None:
    """Return what gives the cascade, if the folder of a stress test was named."""
    if not (options.scenario and os.path.isfile(Path(options.scenario, STRESS_MANIFEST))):  # noqa: PTH113
        return None
    flags = ("banks", "agents", "seed", "shocks", "behaviour", "set")
    if given := [name for name in flags if vars(options)[name] not in (None, [])]:
        raise InputError(f"--{given[0]} cannot change a stored stress test; run it again instead")
    with working():
        picture = open_stress_test(Path(options.scenario))
    return lambda: picture


def _opening(options: Namespace) -> Callable[[], Economy]:
    """Return what makes each browser tab's own economy."""
    folder = Path(options.scenario or "")
    # A folder that merely shares an economy's name is not meant.
    stored = options.scenario and folder.is_dir()
    if stored and ((folder / "run.json").exists() or str(folder) not in registered("economies")):
        given = [
            f"--{n}" for n in ("banks", "agents", "seed", "shocks") if vars(options)[n] is not None
        ]
        if given or options.set:
            raise InputError(
                f"{[*given, '--set'][0]} cannot change a stored run; change it on the page instead"
            )
        run = open_run(folder)
        if options.behaviour:
            run.change(behaviour=options.behaviour)
        return run.fork
    scenario = find_scenario(options.scenario or (_WITH_BANKS if options.banks else _DEFAULT))
    sizes = {"agents": options.agents, "seed": options.seed}
    plan = prepare(scenario, dict(options.set), options.shocks, options.behaviour, **sizes)
    return start(plan).fork
