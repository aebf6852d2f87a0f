import numpy as np
import pytest

from abm.policy.monetary import StateRule


def test_a_rule_makes_its_moves_and_keeps_its_mean():
    rule = StateRule.around(0.08, np.array([0.0, -0.01]), np.array([0.75, 0.25]))
    assert (rule(0), rule(1)) == pytest.approx((0.0825, 0.0725))
