"""Which files in a folder are results that a command wrote, and so not the user's own."""

import re
import zipfile
from pathlib import Path

MANIFEST = "run.json"
STRESS_MANIFEST = "stress.json"
STRESS_MODEL = "model.npz"
SWEEP_MANIFEST = "sweep.json"
COMPARISON_MANIFEST = "comparison.json"
REPLICATION_MANIFEST = "replication.json"
UNFINISHED = ".unfinished"  # notes a resume that stored only some of its periods

# A manifest says what kind of results a folder holds, and these files go with it.
_FILES = {
    MANIFEST: (
        *("aggregates.csv", "report.html", UNFINISHED),
        *("banks_by_period.csv", "bank_failures.csv"),
        *("tape.npz", "records.npz", "rules.npz", "columns.npz"),
    ),
    STRESS_MANIFEST: ("banks.csv", "exposures.csv", "results.xlsx", "report.html", "cascade.json"),
    SWEEP_MANIFEST: ("results.csv", "results.journal", "report.html"),
    COMPARISON_MANIFEST: (
        *("differences.csv", "by_period.csv", "deciles.csv", "agents.csv", "runs.csv"),
        "report.html",
    ),
    REPLICATION_MANIFEST: ("claims.csv", "report.html"),
}
MANIFESTS = tuple(_FILES)
_EXHIBIT_FILE = re.compile(rb'\n    "([a-z0-9-]+\.(?:svg|csv))"')

# The further files of a stress test, by the key that its manifest then has
_STRESS_FILES = {
    "ranking": ("ranking.csv",),
    "draws": ("draws.csv",),
    "prices": ("assets.csv", STRESS_MODEL),
    "path": ("path.csv",),
    "satellites": ("loss_rates.csv",),
    "reverse": ("reverse.csv",),
}


def result_files(folder: Path) -> set[str]:
    """Return the names of the results that a folder holds, of whatever kind."""
    names: set[str] = set()
    for manifest, files in _FILES.items():
        if not (folder / manifest).is_file():
            continue
        # Searched rather than parsed, so that a manifest that was cut short still counts.
        text = (folder / manifest).read_bytes()
        if b'"format_version"' not in text and b'"package_version"' not in text:
            continue
        names.update([manifest, *files])
        if manifest == STRESS_MANIFEST:
            for key, further in _STRESS_FILES.items():
                names.update(further if f'\n  "{key}": '.encode() in text else ())
        if manifest == MANIFEST and b'"total_assets": [' in text:  # it holds a table of banks
            names.update(["banks.csv", "opening_banks.csv", "demand.csv"])
        if manifest == COMPARISON_MANIFEST and b'\n  "losers": true' in text:
            names.add("losers.csv")
        if manifest == REPLICATION_MANIFEST:
            names.update(name.decode() for name in _EXHIBIT_FILE.findall(text))
        if manifest == MANIFEST and _has_network(folder):
            names.update(["network.csv", "network.graphml"])
    return {name for name in names if (folder / name).is_file()}


def _has_network(run: Path) -> bool:
    try:
        with zipfile.ZipFile(run / "tape.npz") as tape:
            return any(name.startswith("links/") for name in tape.namelist())
    except (OSError, zipfile.BadZipFile):
        return False
