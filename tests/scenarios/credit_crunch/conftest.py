import tomllib
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def independent():
    return tomllib.loads(Path(__file__).with_name("independent_values.toml").read_text())
