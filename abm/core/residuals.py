"""How a failed search says how far it got."""

import math


def in_digits(residual: float) -> str:
    """Return a residual for a message. Where the arithmetic broke down, say so in a word."""
    if math.isfinite(residual):
        return f"{residual:.1e}"
    return "undefined" if math.isnan(residual) else "unbounded"
