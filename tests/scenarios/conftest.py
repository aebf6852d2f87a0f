import json
import runpy
import tomllib
from fnmatch import filter as matching

import numpy as np
import pytest

from abm.core.declaration import Declaration
from abm.core.plugins import economy_type
from abm.tools.paper_figures import figure_data


@pytest.fixture(scope="module")
def independent(request):
    """An independent implementation's values, for the economy whose folder the test is in."""
    return tomllib.loads(request.path.with_name("independent_values.toml").read_text())


@pytest.fixture(scope="module")
def replicated():
    """Compute an economy's replication once for all the tests of a file, since it is slow."""
    compute = Declaration.replication
    done = {}

    def replication(name):
        if name not in done:
            done[name] = compute(economy_type(name).declaration)
        return done[name]

    return replication


@pytest.fixture
def command(command, root, replicated, monkeypatch):
    """The manual's counts are held against each replication that a test runs."""
    monkeypatch.setattr(Declaration, "replication", lambda own: replicated(own.name))

    def run(*arguments):
        status, out, errors = command(*arguments)
        if arguments[0] == "replicate" and "--json" in arguments:
            generate = runpy.run_path(str(root / "docs/generate.py"))
            name = arguments[1]
            stale = f"run `python docs/generate.py replication {name}`"
            assert generate["tabled_counts"]()[name] == generate["counted"](json.loads(out)), stale
        return status, out, errors

    return run


@pytest.fixture
def exhibits(replicated):
    """Return an economy's exhibits by stem, having checked what must hold of any paper's."""

    def checked(name):
        replication = replicated(name)
        found = list(replication.exhibits())
        ids = [each.id for each in replication.findings]
        for exhibit in found:
            assert all(matching(ids, pattern) for pattern in exhibit.claims), exhibit.name
            if exhibit.charts:
                assert np.isfinite(figure_data(exhibit)[["x", "y"]]).all(axis=None), exhibit.name
                assert exhibit.reading or any(map(exhibit.bears_on, replication.findings))
            for chart in exhibit.charts:
                assert max(np.ptp(each.y) for each in chart.curves) > 1e-8, chart.title
        for each in (replication, *replication.readings):
            assert all(one.reason for one in each.findings if one.status in ("sign", "not"))
        by_stem = {each.stem: each for each in found}
        assert len(by_stem) == len(found)
        return by_stem

    return checked
