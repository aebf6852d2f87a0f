"""What a user's write to a firm's net worth means once its loan is signed."""

from abm.kernels.compilation import inlined


@inlined
def stake_and_cash(net_worth: float, invested: float) -> tuple[float, float]:
    """Split a net worth that a user has set into a stake in the project and cash.

    More than the firm invested is cash in hand. Less is a smaller stake in what it makes.
    """
    return min(net_worth / invested, 1.0), max(net_worth - invested, 0.0)
