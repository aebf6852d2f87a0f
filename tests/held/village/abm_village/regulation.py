"""A capital rule for the banking-system economy."""

from abm.policy import Regulation


def steep_weight(default_probability: float) -> float:
    """Weigh a safe loan at a half, and add a quarter for each point of default risk."""
    return 0.5 + 25.0 * default_probability


STEEP_WEIGHTS = Regulation(
    capital_requirement=0.10, risk_weight=steep_weight, leverage_requirement=0.05
)
