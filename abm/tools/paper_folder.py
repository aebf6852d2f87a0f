"""Store a replication: its report, each figure with its data, and every claim."""

import json
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

import abm
from abm.core.declaration import Declaration
from abm.core.findings import Finding
from abm.core.paper import Exhibit, Replication
from abm.files.output_folder import staged
from abm.files.result_files import REPLICATION_MANIFEST
from abm.progress import counted
from abm.tools.markup import spreadsheet_text
from abm.tools.paper_figures import figure_data, figure_svg
from abm.tools.paper_report import report_html

FORMAT_VERSION = 1


def save_replication(
    declaration: Declaration, replication: Replication, folder: Path, force: bool
) -> None:
    """Write all of a replication's files to a folder, or none of them."""
    exhibits = list(replication.exhibits())
    figures = [each for each in exhibits if each.charts]
    drawings = {each.stem: figure_svg(each) for each in counted(figures, "figures")}
    files = {f"{stem}.svg": svg for stem, svg in drawings.items()}
    for exhibit in exhibits:
        if (data := _data_of(exhibit, replication)) is not None:
            files[f"{exhibit.stem}.csv"] = _as_csv(data)
    manifest = {
        "format_version": FORMAT_VERSION,
        "package_version": abm.__version__,
        "economy": declaration.name,
        "exhibit_files": sorted(files),
    }
    claims = [_claims(replication.findings)]
    claims += [_claims(each.findings, each.name) for each in replication.readings]
    files["claims.csv"] = _as_csv(pd.concat(claims))
    files["report.html"] = report_html(declaration, replication, exhibits, drawings)
    files[REPLICATION_MANIFEST] = json.dumps(manifest, indent=2) + "\n"
    with staged(folder, force) as stage:
        for name, text in files.items():
            (stage / name).write_text(text, "utf-8", newline="\n")


def _data_of(exhibit: Exhibit, replication: Replication) -> pd.DataFrame | None:
    """Return a figure's points or a table's claims; for a table with no claims, its cells."""
    if exhibit.charts:
        return figure_data(exhibit)
    judged = {each.name: each.findings for each in replication.readings}
    findings = judged[exhibit.reading] if exhibit.reading else replication.findings
    if own := [found for found in findings if exhibit.bears_on(found)]:
        return _claims(own, exhibit.reading)
    if exhibit.table:
        return pd.DataFrame(list(exhibit.table.rows), columns=list(exhibit.table.header))
    return None


def _claims(findings: Sequence[Finding], reading: str = "") -> pd.DataFrame:
    rows = [{"reading": reading or "default"} | vars(each) for each in findings]
    return pd.DataFrame(rows, dtype=object)


def _as_csv(data: pd.DataFrame) -> str:
    """Return a table as CSV in which no words can be taken for a formula."""
    for name in data.select_dtypes(exclude="number"):
        data[name] = data[name].map(_guarded)
    return str(data.to_csv(index=False, lineterminator="\n"))


def _guarded(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    try:
        float(cell)
    except ValueError:
        return spreadsheet_text(cell)
    return cell
