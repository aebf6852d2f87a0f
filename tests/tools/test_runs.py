import json
import os
import shutil
import signal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import abm
from abm.core import equilibrium
from abm.tools import report

STORED = Path(__file__).with_name("stored_runs")
FILES = [
    "aggregates.csv",
    "bank_failures.csv",
    "banks_by_period.csv",
    "columns.npz",
    "records.npz",
    "report.html",
    "rules.npz",
    "run.json",
    "tape.npz",
]


def read_exactly(file):
    return pd.read_csv(file, index_col="period", dtype=str).map(float).reset_index(drop=True)


@pytest.fixture(autouse=True)
def plain_report(monkeypatch):
    monkeypatch.setattr(report, "report_html", lambda economy: "drawn in another test")


@pytest.fixture
def economy(small):
    economy = small(agents=200, shocks="random", seed=2)
    economy.run(4)
    economy.agent(9).net_worth = 3.0
    economy.change(bond_rate=0.015)
    economy.run(4)
    return economy


@pytest.fixture
def folder(economy, tmp_path):
    abm.save_run(economy, tmp_path / "run")
    return tmp_path / "run"


def test_a_stored_run_opens_without_a_solve_and_goes_on_as_if_never_stopped(
    economy, tmp_path, monkeypatch
):
    economy.choose_shock("Low")
    economy.agent(10).net_worth = 2.0
    abm.save_run(economy, tmp_path / "run")
    monkeypatch.setattr(equilibrium, "_remembered", None)
    opened = abm.open_run(tmp_path / "run")
    for each in (economy, opened):
        each.run(5)
    assert opened.aggregates.equals(economy.aggregates)
    for unique_id in (1, 9, 10, 201, 202, 203, 204):
        assert opened.history(unique_id).equals(economy.history(unique_id))


def test_the_files_say_what_was_run(economy, folder):
    assert sorted(file.name for file in folder.iterdir()) == FILES
    manifest = json.loads((folder / "run.json").read_text())
    assert (manifest["format_version"], manifest["package_version"]) == (1, abm.__version__)
    assert (manifest["scenario"], manifest["seed"], manifest["periods"]) == ("benchmark", 2, 8)
    assert manifest["parameters"].keys() == economy.parameters.values().keys()
    assert manifest["later_parameters"][0]["parameters"]["bond_rate"] == 0.015
    table = read_exactly(folder / "aggregates.csv")
    assert table.equals(economy.aggregates.astype(float))


def test_the_tape_does_not_grow_with_the_population(small, tmp_path):
    sizes = []
    for agents in (10, 50_000):
        economy = small(agents=agents)
        economy.run(5)
        abm.save_run(economy, tmp_path, force=True)
        sizes.append((tmp_path / "tape.npz").stat().st_size)
    assert sizes[0] == sizes[1]


def test_a_behaviour_is_stored_but_never_run_on_opening(small, tmp_path):
    ran, code = tmp_path / "ran", tmp_path / "mine.py"
    code.write_text(
        f"import abm\nopen({str(ran)!r}, 'w').close()\nclass Mine(abm.BankBehaviour):\n"
        "    def lend(self, bank, offer):\n"
        "        self.seen = [bank.model.period, {1}]\n        return offer\n"
    )
    economy = small(behaviour=f"{code}:Mine")
    economy.run(3)
    abm.save_run(economy, tmp_path / "run")
    ran.unlink()
    (stored,) = json.loads((tmp_path / "run/run.json").read_text())["behaviours"]
    assert stored["source"] == code.read_text()
    assert stored["state"] == {"seen": [2, {"$set": [1]}]}

    opened = abm.open_run(tmp_path / "run")
    assert opened.history(1).equals(economy.history(1))
    with pytest.raises(abm.InputError, match="name a behaviour again"):
        opened.step()
    assert not ran.exists()


def test_a_history_that_did_not_happen_is_never_shown(folder):
    with np.load(folder / "tape.npz") as stored:
        tape = dict(stored)
    tape["terms/labour_income"] *= 1.01
    tape["terms/benefit"] *= 1.01
    np.savez(folder / "tape.npz", **tape)
    with pytest.raises(abm.InputError, match="damaged or was edited"):
        abm.open_run(folder).history(9)


@pytest.mark.parametrize("name", [name for name in FILES if name.endswith(("npz", "json"))])
def test_a_truncated_or_missing_file_is_named(folder, name):
    (folder / name).write_bytes((folder / name).read_bytes()[:300])
    with pytest.raises(abm.InputError, match=f"{name} is cut short|damaged"):
        abm.open_run(folder)
    (folder / name).unlink()
    with pytest.raises(abm.InputError, match=name):
        abm.open_run(folder)


def test_a_pickle_in_a_run_is_not_loaded(folder):
    np.savez(folder / "tape.npz", **{"terms/seed": np.array([{}], object)})
    with pytest.raises(abm.InputError, match=r"tape\.npz is cut short or unreadable"):
        abm.open_run(folder)


@pytest.mark.parametrize(
    ("edit", "fault"),
    [
        ({"format_version": 3}, "upgrade"),
        ({"agents": 5}, "population"),
        ({"periods": 5}, "periods"),
    ],
)
def test_a_manifest_that_does_not_fit_is_refused(folder, edit, fault):
    (folder / "run.json").write_text(
        json.dumps(json.loads((folder / "run.json").read_text()) | edit)
    )
    with pytest.raises(abm.InputError, match=fault):
        abm.open_run(folder)


def test_force_replaces_the_run_and_nothing_else(economy, folder):
    (folder / "notes.txt").write_text("mine")
    economy.step()
    with pytest.raises(abm.InputError, match="--force"):
        abm.save_run(economy, folder)
    assert abm.open_run(folder).period == 8
    abm.save_run(economy, folder, force=True)
    assert abm.open_run(folder).period == 9
    assert sorted(file.name for file in folder.iterdir()) == sorted([*FILES, "notes.txt"])


@pytest.mark.parametrize("existing", [True, False])
def test_an_interrupt_while_writing_leaves_what_was_there(economy, folder, monkeypatch, existing):
    if not existing:
        shutil.rmtree(folder)
    before = {file: file.is_file() and file.read_bytes() for file in folder.parent.rglob("*")}
    economy.step()
    monkeypatch.setattr(report, "report_html", lambda _: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        abm.save_run(economy, folder, force=True)
    assert {
        file: file.is_file() and file.read_bytes() for file in folder.parent.rglob("*")
    } == before


def test_an_interrupt_while_files_are_swapped_waits_for_the_last(economy, folder, monkeypatch):
    economy.step()
    replace = os.replace
    monkeypatch.setattr(
        Path, "replace", lambda *names: (replace(*names), signal.raise_signal(signal.SIGINT))
    )
    with pytest.raises(KeyboardInterrupt):
        abm.save_run(economy, folder, force=True)
    assert abm.open_run(folder).history(9).equals(economy.history(9))


@pytest.mark.filterwarnings("ignore::abm.errors.OutOfRangeWarning")
@pytest.mark.parametrize("name", sorted(folder.name for folder in STORED.iterdir()))
def test_a_run_of_an_earlier_release_opens_whole(name):
    """Each folder was written when its format was new. Never write it again: migrate instead."""
    opened, stored = abm.open_run(STORED / name), read_exactly(STORED / name / "aggregates.csv")
    assert opened.aggregates[stored.columns].astype(float).equals(stored)
    # Each history is checked against the stored closing columns as it is replayed.
    loans = sum(opened.history(unique_id)["loan"] for unique_id in range(1, 101))
    assert loans.tolist() == pytest.approx((100 * stored["loans"]).tolist())
    lent = sum(opened.history(bank.unique_id)["loans"] for bank in opened.banks)
    if hasattr(opened, "unit"):  # its banks count in their table's money, and its fund lends too
        lent = (lent + opened.history(opened.fund.unique_id)["loans"]) * 100 / opened.unit
    assert loans.tolist() == pytest.approx(lent.tolist())
    opened.change(behaviour="optimal")
    opened.step()
    assert opened.period == 41
