"""What the central bank and the supervisor share: they announce, and others act on that."""

from abm.core.agent import RowAgent

# These move in every period, so a move is no news.
_ROUTINE = ("policy_rate", "liquidity_injection")


class Authority(RowAgent):
    """An agent that sets policy instruments, by rules that are handed in."""

    def announce(self, instrument: str, level: float) -> float:
        """Set an instrument, say so if it has moved, and return its level."""
        before = getattr(self, instrument)
        first = not self.model.period
        self.record(**{instrument: level})
        if (level != before or first) and instrument not in _ROUTINE:
            verb = "set" if first else "raised" if level > before else "cut"
            self.report(f"{verb} the {instrument.replace('_', ' ')} to {100 * level:.4g}%")
        return level
