"""Read a job's files with the readers that its command uses, again and again until all is told."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from abm.core.parameters import TABLES
from abm.core.plan import find_scenario, prepare
from abm.core.plugins import economy_type, registered
from abm.core.scenario import warn_of_late_changes
from abm.core.shocks.files import read_shock_table
from abm.core.shocks.kinds import Innovations
from abm.errors import InputError
from abm.files.bank_details import DETAILED_HEADINGS
from abm.files.banks import INTERBANK, Banks
from abm.files.cells import is_figure
from abm.files.columns import HEADINGS, checked_mapping, named_by
from abm.files.formats.grid import ROWS_SEARCHED
from abm.files.problems import gathering
from abm.files.readings import Reading, recording
from abm.files.series_choice import OUTPUT
from abm.files.source import Source, file_of
from abm.files.totals import is_total
from abm.tools.checking.remedies import Settings
from abm.tools.checking.roles import plainly_read
from abm.tools.contagion.inputs import read_inputs
from abm.tools.contagion.request import Request

_MOST_ROUNDS = 12
_ABOUT_BANKS = ("exposures", "losses", "holdings")
_NEEDS = {"assets": "holdings", "loss_rates": "holdings", "income": "loss_rates"}
_AMPLE = 1e90  # the assets of banks that only stand in for their names


@dataclass
class Findings:
    """What a check found. Each problem comes with the flags that were supposed to get past it."""

    readings: dict[str, Reading] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)
    warnings: dict[str, None] = field(default_factory=dict)
    commands: list[Settings] = field(default_factory=list)


def check_files(
    files: list[tuple[str, Source]], settings: Settings, request: Request, economy: str | None
) -> Findings:
    """Check files, each given with its role. `request` holds a stress test's other flags."""
    if economy:
        economy_type(economy)  # a wrong name is no problem of the files
    findings = Findings()
    together: dict[str, Source] = {}
    for role, source in files:
        if role in ("shocks", "toml"):
            _settle(settings.copy({role: source}), lambda job: _read_alone(job, economy), findings)
        else:
            together.setdefault(role, source)
    jobs = [together] * bool(together)
    for role, source in files:  # a second file in one role is a variant of the job
        if together.get(role, source) is not source:
            jobs.append({role: source} if role == "banks" else together | {role: source})
    read = partial(_read_for, economy) if economy else partial(_read_together, request=request)
    for job in jobs:
        _settle(settings.copy(dict(job)), read, findings)
    seen = " ".join(findings.readings)
    for role, source in files:
        if role != "toml" and str(file_of(source)) not in seen:
            _look_over(role, source, settings.columns, findings)
    return findings


def _settle(job: Settings, read: Callable[[Settings], None], findings: Findings) -> None:
    """Read, take up the flags that the errors suggest, and read again."""
    settled = True
    for _ in range(_MOST_ROUNDS):
        errors = _attempt(lambda: read(job), findings)
        before = len(job.added)
        for error in errors:
            flags = job.take_up(error)
            findings.problems.setdefault(str(error), flags)
            settled &= bool(flags)
        if errors and len(job.added) == before:  # go on without the file that cannot be read
            settled = False
            if (role := job.role_in(errors[-1])) in (None, "banks", "shocks", "toml"):
                break
            del job.files[role]
        if not errors:
            findings.commands += [job] * bool(settled and job.added)
            break


def _attempt(read: Callable[[], None], findings: Findings) -> list[InputError]:
    with (
        warnings.catch_warnings(record=True, action="always") as caught,
        recording() as readings,
        gathering() as errors,
    ):
        read()
    said = (each for each in caught or () if each.category in (UserWarning, UnicodeWarning))
    findings.warnings |= dict.fromkeys(str(each.message) for each in said)
    for reading in readings:
        if reading.summary and not reading.name.startswith("the table of"):
            findings.readings[reading.name] = reading
    return errors


def _read_alone(job: Settings, economy: str | None) -> None:
    ((role, source),) = job.files.items()
    if role == "toml":
        plan = prepare(find_scenario(str(source.file)), {})
        warn_of_late_changes(plan.scenario.changes, plan.periods, "raise periods, or move it")
        return
    declaration = economy_type(economy or _economy_for(source)).declaration
    with recording() as readings:
        declaration.shocks.history(source, period=declaration.period)
    for reading in readings[:1]:
        reading.note(f"shown for the economy {declaration.name}")


def _economy_for(source: Source) -> str:
    """Return an economy that knows a table's shocks, or else one that shows a series' surprises."""
    declarations = {name: economy_type(name).declaration for name in registered("economies")}
    headings = [title for each in declarations.values() for title in each.shocks.headings]
    with gathering(), warnings.catch_warnings(action="ignore"):
        table = read_shock_table(source, headings)
        table.reading.summary = ""
        dated = table.find(*OUTPUT[:5]) is not None or "growth" in " ".join(table.header).lower()
        merits = {}
        for name, declaration in declarations.items():
            kinds = declaration.shocks
            listed = None
            with gathering():
                listed = kinds.listed_in(table)
            known = sum(table.find(title) is not None for title in kinds.headings)
            quarterly = declaration.period == "quarter"
            sized = type(kinds) is Innovations
            merits[name] = (bool(listed) and not dated, known * (not dated), sized, quarterly)
        return max(merits, key=merits.__getitem__)
    return next(iter(declarations))


def _read_for(economy: str, job: Settings) -> None:
    """Read the tables that give an economy its banks."""
    tables = {role: source for role, source in job.files.items() if role in TABLES}
    prepare(find_scenario(economy), job.options | tables | {"columns": job.columns or None})


def _read_together(job: Settings, request: Request) -> None:
    files: dict[str, Any] = dict(job.files)
    for role, needed in _NEEDS.items():
        if needed not in files and getattr(request, needed) is None and request.history is None:
            files.pop(role, None)
    if "history" not in files or "macro" not in files or not request.drivers:
        files = {k: v for k, v in files.items() if k not in ("history", "macro", "scenario")}
    columns = dict(job.columns)
    if "exposures" not in files:
        columns = {k: v for k, v in columns.items() if k not in ("lender", "borrower", "amount")}
    if "banks" not in files:
        if not (names := list(dict.fromkeys(_names_in(files, columns)))):
            return
        warnings.warn("with no table of banks, names and totals are not checked", stacklevel=1)
        sheets = {"total_assets": _AMPLE, "equity": 1.0}
        files["banks"] = pd.DataFrame({columns.get("bank", "bank"): names} | sheets)
        columns = {
            k: v
            for k, v in columns.items()
            if k in ("bank", "lender", "borrower", "amount", "loss")
        }
    if "exposures" not in files and not _has_interbank_totals(files["banks"], columns):
        files["exposures"] = pd.DataFrame()
    reconstruct = None if "exposures" in files else job.reconstruct
    read_inputs(
        replace(request, **files, columns=columns, options=job.options, reconstruct=reconstruct)
    )


def _has_interbank_totals(source: Source | pd.DataFrame, columns: Mapping[str, str]) -> bool:
    """Banks without them are enough for an economy, and for a stress test with exposures."""
    mapping = checked_mapping(columns, DETAILED_HEADINGS)
    banks = Banks(source, mapping, True, DETAILED_HEADINGS)
    found = all(name in banks.columns for name in INTERBANK)
    if not found and isinstance(source, Source):
        words = f"{banks.table.name} has no {' and '.join(INTERBANK)}"
        warnings.warn(f"{words}, so a stress test needs --exposures or --holdings", stacklevel=1)
    return found


def _names_in(files: Mapping[str, Source], columns: Mapping[str, str]) -> Iterator[str]:
    """Yield the banks that tables name, to stand in for a table of banks."""
    for role in filter(files.__contains__, _ABOUT_BANKS):
        table = plainly_read(files[role], columns, role)
        table.reading.summary = ""
        keys = ("lender", "borrower") if role == "exposures" else ("bank",)
        places = [table.find(*named_by([columns.get(k, k)]), *HEADINGS[k]) for k in keys]
        if None in places and role == "exposures":
            listing = len(table.header) < len(table) or not set(table.header) & set(table.texts(0))
            places = [0, 1] if listing else [0]
        for at in places:
            yield from (name for name in table.labels(at or 0)[1] if name and not is_total(name))


def _look_over(role: str, source: Source, columns: Mapping[str, str], findings: Findings) -> None:
    """Show a table that its own reader did not reach, and check that its figures are numbers."""

    def read() -> None:
        table = plainly_read(source, columns, role)
        warnings.warn(f"{table.name} is only checked as a table of figures", stacklevel=1)
        for at in range(table.cells.shape[1]):
            cells = table.cells[:, at]
            numeric = np.mean([is_figure(cell) for cell in cells[:ROWS_SEARCHED]] or [False]) > 0.5
            if at and numeric and np.isfinite(table.numbers_or_nan(at, percent=True)).any():
                table.numbers(at, percent=True, blanks=True)

    for error in _attempt(read, findings):
        findings.problems.setdefault(str(error), "")
