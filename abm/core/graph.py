"""An economy's interbank loans as a networkx graph."""

from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx

from abm.core.display import Quantity
from abm.core.group import Group
from abm.core.tape import Links
from abm.errors import InputError

# The aggregates that `kernels.network.measures` gives
NETWORK_SERIES = {
    "links": Quantity("Links", "number"),
    "density": Quantity("Density", "% of ordered pairs"),
    "mean_degree": Quantity("Mean", "links of a bank"),
    "largest_degree": Quantity("Largest", "links of a bank"),
    "concentration": Quantity("Concentration", "Herfindahl index"),
    "core_periphery_fit": Quantity("Core-periphery fit", "1 is perfect"),
}


class NoNetwork(InputError, AttributeError):
    """Asked of an economy with no interbank market; `hasattr(economy, "network")` is then False."""


def as_graph(groups: Sequence[Group], columns: Sequence[Mapping[str, Any]], links: Links) -> Any:
    """Return a node for each bank, and for anyone else who has a link, by `unique_id`."""
    graph = nx.DiGraph()
    linked = {*links.lender.tolist(), *links.borrower.tolist()}
    for group, held in zip(groups, columns, strict=True):
        for agent in group.members:
            if agent.is_bank:
                standing = {
                    name: held[name].item(agent.row) for name in ("assets", "capital_ratio")
                }
                if "name" in group.attributes:
                    standing["name"] = agent.name
                graph.add_node(agent.unique_id, kind=agent.title, **standing)
            elif agent.unique_id in linked:
                graph.add_node(agent.unique_id, kind=agent.title)
    graph.add_weighted_edges_from(zip(*(each.tolist() for each in links), strict=True), "amount")
    return graph
