"""Capital rules that other packages offer, through the `abm.regulations` entry points."""

from abm.core.plugins import _load, registered
from abm.errors import InputError
from abm.policy import Regulation


def installed_regulations() -> tuple[str, ...]:
    """Return their names, without running any of their code."""
    return tuple(registered("regulations"))


def find_regulation(name: str) -> Regulation:
    """Return the rule of that name."""
    found = _load("regulations", "regulation", name, "")
    if not isinstance(found, Regulation):
        raise InputError(
            f"the regulation {name} is {found!r:.60}; its entry point must name an instance of "
            "abm.policy.Regulation"
        )
    return found
