"""The visual server's components, which also work in Jupyter and in Mesa's `SolaraViz`.

They are imported on first use: the server must configure Solara before anything imports it.
"""

import warnings
from importlib import import_module
from typing import Any

_HOMES = {
    "AgentPage": "agent_page",
    "Dashboard": "dashboard",
    "DistributionPage": "distribution_page",
    "EconomyPage": "economy_page",
    "NetworkPage": "network_page",
}
__all__ = ["AgentPage", "Dashboard", "DistributionPage", "EconomyPage", "NetworkPage"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'abm.viz' has no attribute {name!r}")
    # Solara finds fault with one of Mesa's components, which a notebook would show in red.
    warnings.filterwarnings("ignore", "(?s).*solara_viz.py.*rules of hooks")
    return getattr(import_module(f"abm.viz.{_HOMES[name]}"), name)
