"""The interbank network laid out for drawing, in the report and on the page."""

import io
from typing import NamedTuple

import networkx as nx
import numpy as np

from abm.core.economy import Economy
from abm.core.group import Group

MOST_IN_A_ROW = 40
FAILING, FAILED = "#e8201a", "#7a1010"


class Node(NamedTuple):
    """A place in the unit square. `size` is assets over the largest's; a non-bank has no ratio."""

    unique_id: int
    title: str
    x: float
    y: float
    size: float = 0.0
    capital_ratio: float | None = None
    failed_in: int = -1  # the round of this period's cascade, if it failed


class NetworkFigure(NamedTuple):
    """`links` run from lender to borrower, with amounts over the largest. `span` is in percent."""

    nodes: dict[int, Node]
    links: list[tuple[int, int, float]]
    rows: dict[str, float]
    span: tuple[float, float]
    note: str
    named: bool = False  # if so, a bank's title is its name, and it stays red once it has failed


def _in_rows(groups: list[Group], largest: float) -> tuple[dict[int, Node], dict[str, float]]:
    """Give each kind of bank a row."""
    nodes, rows = {}, {}
    for y, group in zip(np.linspace(0.1, 0.9, len(groups)).tolist(), groups, strict=True):
        rows[group.account.capitalize()] = y
        shown = np.sort(np.argsort(-group.opening["assets"], kind="stable")[:MOST_IN_A_ROW])
        for place, bank in enumerate(group.members[row] for row in shown):
            x, size = 0.01 + 0.98 * (place + 0.5) / shown.size, max(bank.assets / largest, 0.0)
            standing = bank.capital_ratio, int(getattr(bank, "failed_in", -1))
            nodes[bank.unique_id] = Node(bank.unique_id, bank.title, x, y, size, *standing)
    return nodes, rows


def _in_rings(group: Group, largest: float) -> dict[int, Node]:
    """Where all banks deal with one another, put the largest fifth inside a ring of the others."""
    shown = np.argsort(-group.opening["assets"], kind="stable")[: 2 * MOST_IN_A_ROW]
    nodes = {}
    for ring, radius in zip(np.split(shown, [shown.size // 5]), (0.24, 0.48), strict=True):
        for place, bank in enumerate(group.members[row] for row in ring):
            angle = 2.0 * np.pi * place / ring.size
            x = 0.5 + radius * float(np.cos(angle))
            y = 0.5 + radius * float(np.sin(angle))
            size = max(bank.assets / largest, 0.0)
            failed_in = 0 if bank.failures else -1
            nodes[bank.unique_id] = Node(
                bank.unique_id, bank.name, x, y, size, bank.capital_ratio, failed_in
            )
    return nodes


def network_figure(economy: Economy) -> NetworkFigure:
    """Lay the banks out. Places depend only on the opening, so they never move."""
    groups = [group for group in economy.groups if group.kind.agent_type.is_bank]
    largest = max(float(group["assets"].max()) for group in groups)
    named = "name" in groups[0].attributes
    nodes, rows = (_in_rings(groups[0], largest), {}) if named else _in_rows(groups, largest)
    ratios = [100.0 * node.capital_ratio for node in nodes.values() if node.capital_ratio] or [0.0]
    # A bank with next to no weighted assets would otherwise take up the whole scale.
    highest = max(ratio for ratio in ratios if ratio <= 2.0 * abs(float(np.median(ratios))))
    note = "Area shows assets, and lines show loans"
    if failed := sum(node.failed_in >= 0 for node in nodes.values()):
        note += f"; {failed} in red failed"
    if (banks := len(economy.banks)) > len(nodes):
        note += f"; the largest {len(nodes)} of {banks:,} banks"

    lenders, borrowers, amounts = economy.links()
    for other in set(np.concatenate([lenders, borrowers]).tolist()) - set(nodes):
        if not (agent := economy.agent(other)).is_bank:
            nodes[other] = Node(other, agent.title, 0.97, 0.5)
    drawn = np.isin(lenders, list(nodes)) & np.isin(borrowers, list(nodes))
    shares = amounts[drawn] / amounts[drawn].max(initial=1e-300)
    links = list(
        zip(lenders[drawn].tolist(), borrowers[drawn].tolist(), shares.tolist(), strict=True)
    )
    low = float(np.floor(round(min(ratios), 6)))
    return NetworkFigure(
        nodes, links, rows, (low, max(float(np.ceil(highest)), low + 1.0)), note, named
    )


def as_graphml(economy: Economy, period: int | None = None) -> str:
    """Return the network now, or as a period left it, in GraphML."""
    text = io.BytesIO()
    nx.write_graphml_xml(economy.network_at(period), text)
    return text.getvalue().decode()
