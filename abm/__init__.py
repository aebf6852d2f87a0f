"""An agent-based simulator of banks, credit and regulation.

The names in `__all__` and those of `abm.agents` are the public Python interface. They are
imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

# In a checkout, the folders that install inside this package stand beside it.
if not (Path(__file__).parent / "kernels").is_dir():
    __path__.append(str(Path(__file__).parent.parent))

if TYPE_CHECKING:
    from abm.core.behaviours.decisions import (
        Allocation,
        Funding,
        Injection,
        LoanOffer,
        Payout,
        PolicyRate,
        Repayment,
        Requirement,
        Resolution,
        SavingRule,
    )
    from abm.core.behaviours.hooks import (
        BankBehaviour,
        Behaviour,
        CentralBankBehaviour,
        FundBehaviour,
        HouseholdBehaviour,
        SupervisorBehaviour,
    )
    from abm.core.economy import Economy
    from abm.core.loading import load
    from abm.core.mesa_model import model
    from abm.errors import (
        AbmError,
        BehaviourError,
        InputError,
        OutOfRangeWarning,
        RunError,
        SolveError,
    )
    from abm.files.source import Source
    from abm.tools.checkpoints import run_stored
    from abm.tools.contagion.result import StressResult
    from abm.tools.contagion.run import stress
    from abm.tools.experiments.calibrate import Calibration, calibrate
    from abm.tools.experiments.compare import compare
    from abm.tools.experiments.compare_views import Comparison
    from abm.tools.experiments.sweep import sweep
    from abm.tools.export import stress_tables
    from abm.tools.panels import panel, save_panel
    from abm.tools.resumption import resume
    from abm.tools.runs import open_run, save_run

__all__ = [
    "AbmError",
    "Allocation",
    "BankBehaviour",
    "Behaviour",
    "BehaviourError",
    "Calibration",
    "CentralBankBehaviour",
    "Comparison",
    "Economy",
    "FundBehaviour",
    "Funding",
    "HouseholdBehaviour",
    "Injection",
    "InputError",
    "LoanOffer",
    "OutOfRangeWarning",
    "Payout",
    "PolicyRate",
    "Repayment",
    "Requirement",
    "Resolution",
    "RunError",
    "SavingRule",
    "SolveError",
    "Source",
    "StressResult",
    "SupervisorBehaviour",
    "calibrate",
    "compare",
    "load",
    "model",
    "open_run",
    "panel",
    "resume",
    "run_stored",
    "save_panel",
    "save_run",
    "stress",
    "stress_tables",
    "sweep",
]

_HOMES = {
    "errors": "AbmError BehaviourError InputError OutOfRangeWarning RunError SolveError",
    "core.behaviours.hooks": "BankBehaviour Behaviour CentralBankBehaviour FundBehaviour "
    "HouseholdBehaviour SupervisorBehaviour",
    "core.behaviours.decisions": "Allocation Funding Injection LoanOffer Payout PolicyRate "
    "Repayment Requirement Resolution SavingRule",
    "core.economy": "Economy",
    "core.loading": "load",
    "core.mesa_model": "model",
    "files.source": "Source",
    "tools.runs": "open_run save_run",
    "tools.checkpoints": "run_stored",
    "tools.resumption": "resume",
    "tools.panels": "panel save_panel",
    "tools.export": "stress_tables",
    "tools.contagion.result": "StressResult",
    "tools.contagion.run": "stress",
    "tools.experiments.compare_views": "Comparison",
    "tools.experiments.compare": "compare",
    "tools.experiments.sweep": "sweep",
    "tools.experiments.calibrate": "Calibration calibrate",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("banking-abm")
    if name in ("agents", "policy"):
        return import_module(f"abm.{name}")
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"abm.{home}"), name)
    raise AttributeError(f"module 'abm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__", "agents", "policy"]
