"""A shortage of memory is called that, and nothing is the worse for it once it has passed."""

import json
import zlib
from types import SimpleNamespace

import numpy as np
import openpyxl
import psutil
import pytest

import abm
from abm.agents.behaviours import LendLess
from abm.core import memory, population
from abm.core.state import State
from abm.tools import report

SWEEP = {"agents": 50_000, "periods": 2, "workers": 1}


def out_of_memory(*_, **__):
    raise MemoryError


def leave_free(patch, available):
    patch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=available))


@pytest.fixture
def economy(tmp_path):
    economy = abm.load("maturity", agents=100_000)
    economy.run(1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(report, "report_html", lambda _: "drawn in another test")
        abm.save_run(economy, tmp_path / "run")
    return economy


@pytest.mark.parametrize("foreseen", [True, False])
def test_forking_opening_and_stepping_say_that_memory_is_short(economy, tmp_path, foreseen):
    attempts = {
        "fork": economy.fork,
        "open": lambda: abm.open_run(tmp_path / "run"),
        "step": economy.step,
    }
    with pytest.MonkeyPatch.context() as patch:
        if foreseen:
            leave_free(patch, 1000)
        else:
            for owner, name in ((State, "copy"), (np, "load"), (population, "_zeros")):
                patch.setattr(owner, name, out_of_memory)
        for action, attempt in attempts.items():
            with pytest.raises(abm.RunError, match=f"^there is not enough memory to {action}"):
                attempt()
    opened = abm.open_run(tmp_path / "run")
    for each in (economy, opened):
        each.step()
    assert economy.period == 2 and opened.aggregates.equals(economy.aggregates)


def test_agents_that_could_not_all_be_built_are_not_taken_for_all(small, monkeypatch):
    economy = small()
    member = type(economy)._member
    with monkeypatch.context() as patch:
        patch.setattr(
            type(economy), "_member", lambda e, at: member(e, at) if at < 9 else out_of_memory()
        )
        with pytest.raises(abm.RunError, match="not enough memory"):
            len(economy.agents)
    assert len(economy.agents) == len(small().agents)


def test_a_run_is_stored_without_its_report_rather_than_lost(economy, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "report_html", out_of_memory)
    with pytest.warns(UserWarning, match="not enough memory to draw"):
        abm.resume(tmp_path / "run", 2)
    assert abm.open_run(tmp_path / "run").period == 3
    monkeypatch.setattr(report, "report_html", lambda _: "drawn")
    assert abm.resume(tmp_path / "run", 0).period == 3
    assert (tmp_path / "run/report.html").read_text() == "drawn"


def test_a_sound_workbook_is_not_called_unreadable(tmp_path, monkeypatch):
    openpyxl.Workbook().save(tmp_path / "banks.xlsx")
    monkeypatch.setattr(openpyxl, "load_workbook", out_of_memory)
    with pytest.raises(abm.RunError, match="not enough memory"):
        abm.stress(tmp_path / "banks.xlsx", losses="5%")


def short_after_the_first_check(patch):
    rooms = iter([10**12])
    patch.setattr(memory, "_rooms", lambda: [(next(rooms, 0), "that is free")])


@pytest.mark.parametrize("where", ["the population", "a behaviour"])
def test_a_sweep_tries_again_what_lacked_memory(tmp_path, monkeypatch, where):
    def statuses():
        table = abm.sweep("maturity", seeds=2, behaviour="lend-less", out=tmp_path, **SWEEP)
        return list(table["status"])

    with monkeypatch.context() as patch:
        if where == "a behaviour":
            patch.setattr(LendLess, "lend", out_of_memory)
        else:
            short_after_the_first_check(patch)
        assert statuses() == ["crashed"] * 2
    assert statuses() == ["ok"] * 2


def test_a_shortage_that_an_earlier_release_called_invalid_is_tried_again(tmp_path):
    abm.sweep("maturity", out=tmp_path, **SWEEP)
    row = {"seed": 0, "status": "invalid", "reason": "50,000 agents would not fit in memory"}
    line = json.dumps(row).encode()
    (tmp_path / "results.journal").write_bytes(b"%08x %s\n" % (zlib.crc32(line), line))
    assert list(abm.sweep("maturity", out=tmp_path, **SWEEP)["status"]) == ["ok"]


def test_a_calibration_does_not_take_a_shortage_for_a_point_with_no_solution(monkeypatch):
    short_after_the_first_check(monkeypatch)
    free = {"discount_factor": (0.98, 0.995)}
    with pytest.raises(abm.InputError, match="would not fit in memory"):
        abm.calibrate("bank-capital", {"mean_loans": 1.0}, free, agents=50_000, trials=2)
