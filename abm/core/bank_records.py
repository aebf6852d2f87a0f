"""What an economy's banks have recorded: a table by period and bank, and a log of failures."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from abm.core.agent import RowAgent
from abm.core.display import Quantity
from abm.core.group import Group
from abm.core.population import EVENTS
from abm.core.tape import Records

_FAILURE = re.compile(r"(^|; )(failed|lost all its equity)")  # as a bank reports it


def bank_quantities(groups: Sequence[Group], published: Sequence[str]) -> dict[str, Quantity]:
    """Return the attributes that are `published`, or with none named, all that any bank records."""
    known = {name: each for group in groups for name, each in group.kind.quantities.items()}
    return {name: known[name] for name in published} or known


def bank_table(
    groups: Sequence[Group], records: Mapping[str, Records], names: Sequence[str]
) -> pd.DataFrame:
    """Return a row for each period and bank. What a kind of bank does not record is missing."""
    tables = [_group_table(group, records[group.account], names) for group in groups]
    table = pd.concat(tables).sort_values(["period", "id"], ignore_index=True)
    return table.reindex(columns=["period", "bank", "id", "kind", *names, EVENTS])


def failed_banks(
    groups: Sequence[Group], records: Mapping[str, Records]
) -> Iterator[tuple[int, RowAgent, str]]:
    """Yield the period, the bank and its own report for each failure."""
    for group in groups:
        for period, events in enumerate(_events(records[group.account])):
            for row, said in events.items():
                if _FAILURE.search(said):
                    yield period, group.members[int(row)], said


def round_of(bank: RowAgent, period: int, records: Mapping[str, Records]) -> float:
    """Return what puts a period's failures in order, where an economy records cascades."""
    then = records[bank.table.account].row(period)
    return float(then["failed_in"][bank.row]) if "failed_in" in then else 0.0


def _events(records: Records) -> list[dict[str, str]]:
    return [json.loads(row[records.names.index(EVENTS)]) for row in records.rows]


def _group_table(group: Group, records: Records, names: Sequence[str]) -> pd.DataFrame:
    rows = records.rows
    labels = {
        "bank": [bank.label for bank in group.members],
        "id": group.ids,
        "kind": [getattr(bank, "kind", bank.title.lower()) for bank in group.members],
    }
    said = np.full((len(rows), group.count), "", object)
    for at, events in enumerate(_events(records)):
        said[at, list(map(int, events))] = list(events.values())
    places = {name: records.names.index(name) for name in names if name in records.names}
    return pd.DataFrame(
        {"period": np.repeat(np.arange(len(rows)), group.count)}
        | {name: np.tile(values, len(rows)) for name, values in labels.items()}
        | {name: np.array([row[at] for row in rows]).ravel() for name, at in places.items()}
        | {EVENTS: said.ravel()}
    )
