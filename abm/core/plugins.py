"""Find economies, behaviours and capital rules through entry points."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from abm.core.parameters import spelling
from abm.errors import InputError, one_line, unknown
from abm.policy import Regulation


@cache
def registered(group: str) -> dict[str, EntryPoint]:
    """Return what installed packages offer as `economies`, `behaviours` or `regulations`."""
    return {point.name: point for point in entry_points(group=f"abm.{group}")}


def economy_type(name: str) -> Any:
    """Return the `Economy` subclass of that name."""
    return load_registered("economies", "economy", name)


def installed_regulations() -> tuple[str, ...]:
    """Return the names of plug-in capital rules, without running any of their code."""
    return tuple(registered("regulations"))


def find_regulation(name: str) -> Regulation:
    """Return the capital rule of that name."""
    found = load_registered("regulations", "regulation", name)
    if not isinstance(found, Regulation):
        raise InputError(
            f"the regulation {name} is {found!r:.60}; its entry point must name an instance of "
            "abm.policy.Regulation"
        )
    return found


def load_registered(group: str, kind: str, name: str, way_out: str = "") -> Any:
    """Return the object that an entry point names. `kind` is what an error calls it."""
    points = {spelling(known): point for known, point in registered(group).items()}
    if spelling(name) not in points:
        raise unknown(kind, name, points, way_out)
    point = points[spelling(name)]
    try:
        return point.load()
    except Exception as error:
        raise InputError(
            f"the {kind} {name} cannot be loaded from {point.value} ({one_line(error)}); "
            "reinstall the package that provides it"
        ) from error
