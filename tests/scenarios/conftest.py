import tomllib

import pytest


@pytest.fixture(scope="module")
def independent(request):
    """An independent implementation's values, for the economy whose folder the test is in."""
    return tomllib.loads(request.path.with_name("independent_values.toml").read_text())
