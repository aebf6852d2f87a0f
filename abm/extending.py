"""What another package needs to write an economy. docs/extending.md describes each name."""

from abm.agents.bank import bank_quantities
from abm.core.declaration import Declaration, Finding, Views
from abm.core.display import Chart, Curve, MarketSeries, Panel, Quantity, histogram
from abm.core.economy import Economy
from abm.core.equilibrium import Equilibrium
from abm.core.group import Group, GroupKind
from abm.core.ledger import CASH, BalanceSheet
from abm.core.paper import Exhibit, Replication
from abm.core.parameters import Parameters, parameter
from abm.core.population import Column, Columns, PopulationKind
from abm.core.shocks.kinds import NamedShocks
from abm.kernels.sampling.draws import normals
from abm.markets.market import Market

__all__ = [
    "CASH",
    "BalanceSheet",
    "Chart",
    "Column",
    "Columns",
    "Curve",
    "Declaration",
    "Economy",
    "Equilibrium",
    "Exhibit",
    "Finding",
    "Group",
    "GroupKind",
    "Market",
    "MarketSeries",
    "NamedShocks",
    "Panel",
    "Parameters",
    "PopulationKind",
    "Quantity",
    "Replication",
    "Views",
    "bank_quantities",
    "histogram",
    "normals",
    "parameter",
]
