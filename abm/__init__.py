"""An agent-based simulator of banks, credit and regulation.

The names in `__all__` and those of `abm.agents` are the public Python interface. They are
imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from abm.core.behaviour import BankBehaviour, Funding, LoanOffer, Payout, Repayment
    from abm.core.economy import Economy
    from abm.core.loading import load
    from abm.errors import (
        AbmError,
        BehaviourError,
        InputError,
        OutOfRangeWarning,
        RunError,
        SolveError,
    )
    from abm.tools.contagion.result import StressResult
    from abm.tools.contagion.run import stress
    from abm.tools.export import stress_tables
    from abm.tools.runs import open_run, save_run

__all__ = [
    "AbmError",
    "BankBehaviour",
    "BehaviourError",
    "Economy",
    "Funding",
    "InputError",
    "LoanOffer",
    "OutOfRangeWarning",
    "Payout",
    "Repayment",
    "RunError",
    "SolveError",
    "StressResult",
    "load",
    "open_run",
    "save_run",
    "stress",
    "stress_tables",
]

_HOMES = (
    "errors",
    "core.behaviour",
    "core.economy",
    "core.loading",
    "tools.runs",
    "tools.export",
    "tools.contagion.run",
)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("banking-abm")
    if name in ("agents", "policy"):
        return import_module(f"abm.{name}")
    if name in __all__:
        for home in _HOMES:
            if found := getattr(import_module(f"abm.{home}"), name, None):
                return found
    raise AttributeError(f"module 'abm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__", "agents", "policy"]
