"""The cache forgets what is no longer used, and touches nothing that is not its own."""

import os
import time

from abm import caching
from abm.core import equilibrium
from abm.core.parameters import Parameters

DAY = 24 * 3600


def made(file, days_ago, size=1):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(bytes(size))
    for each in (file, file.parent):
        os.utime(each, (time.time() - days_ago * DAY,) * 2)
    return file


def test_only_our_own_unused_entries_go(tmp_path, monkeypatch):
    kernels = tmp_path / "kernels"
    solved = tmp_path / "equilibria"
    going = [
        made(kernels / ("a" * 20) / ".abm-0123abcd/half.nbc", 400).parent,
        made(kernels / ("a" * 20) / "step.nbc", 400).parent,
        made(kernels / ("b" * 20) / "step.nbc", 400),
        made(solved / f"{'a' * 32}.npz", 100),
        made(solved / f".abm-0123abcd/{'a' * 32}.npz", 100).parent,
    ]
    staying = [
        made(kernels / ("b" * 20) / "notes.txt", 400),
        made(kernels / ("c" * 20) / "recent.nbc", 30),
        made(kernels / ("d" * 20) / "in-use.nbc", 400),
        made(kernels / "mine/step.nbc", 400),
        made(solved / f"{'b' * 32}.npz", 30),
        made(solved / f".abm-4567abcd/{'c' * 32}.npz", 0),
        made(solved / "mine.npz", 400),
        made(tmp_path / "elsewhere/linked.nbc", 400),
    ]
    if os.name == "posix":
        (kernels / ("e" * 20)).symlink_to(tmp_path / "elsewhere")
    monkeypatch.setenv("ABM_CACHE_DIR", str(tmp_path))
    caching.cache_folder("kernels", "d" * 20)
    assert [each for each in going + staying if each.exists()] == staying


def test_the_least_lately_used_equilibria_make_room(tmp_path, monkeypatch):
    monkeypatch.setattr(caching, "_MOST_EQUILIBRIUM_BYTES", 250)
    files = [made(tmp_path / f"equilibria/{days:032x}.npz", days, 100) for days in (3, 1, 4, 2)]
    caching.prune(tmp_path)
    assert [file.exists() for file in files] == [False, True, False, True]


def test_reading_an_equilibrium_keeps_it_and_a_pruned_one_is_solved_again(tmp_path, monkeypatch):
    solves = []

    class Probe(equilibrium.Equilibrium):
        @classmethod
        def solve(cls, parameters, progress):
            solves.append(parameters)
            return cls(parameters)

    def ask():
        equilibrium._remembered.__wrapped__(Probe, Parameters())
        return len(solves)

    monkeypatch.setenv("ABM_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(equilibrium.inspect, "getfile", lambda _: __file__)
    ask()
    (entry,) = (tmp_path / "equilibria").iterdir()
    os.utime(entry, (0, 0))
    ask()
    caching.prune(tmp_path)
    assert ask() == 1
    os.utime(entry, (0, 0))
    caching.prune(tmp_path)
    assert ask() == 2
