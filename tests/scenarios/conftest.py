import json
import runpy
import tomllib

import pytest


@pytest.fixture(scope="module")
def independent(request):
    """An independent implementation's values, for the economy whose folder the test is in."""
    return tomllib.loads(request.path.with_name("independent_values.toml").read_text())


@pytest.fixture
def command(command, root):
    """Replications are slow, so the manual's table is held against each one that a test runs."""

    def run(*arguments):
        status, out, errors = command(*arguments)
        if arguments[0] == "replicate" and "--json" in arguments:
            table = runpy.run_path(str(root / "docs/generate.py"))["tabled_findings"]()
            tabled = {row["id"]: row["status"] for row in table if row["economy"] == arguments[1]}
            found = {row["id"]: row["status"] for row in json.loads(out)}
            assert tabled == found, "run `python docs/generate.py replication`"
        return status, out, errors

    return run
