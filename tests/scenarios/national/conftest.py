import pytest

import abm


@pytest.fixture(scope="session")
def slump():
    """The invented banks after the benchmark's eight years. Tests must not step it."""
    economy = abm.load("national", seed=1)
    economy.run(33)
    return economy


@pytest.fixture(scope="session")
def calm():
    """The same households, as long, with no shock."""
    economy = abm.load("national:calm", seed=1)
    economy.run(33)
    return economy
