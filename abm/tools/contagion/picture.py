"""The worst hit banks, round by round: what the report draws and the page steps through."""

import json
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from abm.core.display import Chart, Curve
from abm.kernels.networks.cascades import STANDING

PICTURE = "cascade.json"
FAILED = "#1c2430"
LOSS = "#D55E00"
CLAIM = "#9aa3ae"
SHADES = ("#ffffff", "#fde3a7", "#f5a742", "#D55E00")  # from no equity lost to all of it

_STORED_OF_BANK = 5
_STORED_OF_FRAME = 8
_LONGEST_LABEL = 18
_COLOURS = {"fire_sale": 4, "realised": 3}  # places in the palette, as in the report's bars


class Bank(NamedTuple):
    """`size` is its assets over the largest's. `failed_in` is `STANDING` if it never fails.

    `passed_on_by` is a borrower's name, or fire sales, or empty. Only a full test gives the
    `cause` of a failure and the round of a run, and they are not stored.
    """

    name: str
    size: float
    equity: float
    failed_in: int
    passed_on_by: str
    cause: str = ""
    run_in: int = STANDING

    @property
    def label(self) -> str:
        """Its name, cut to fit beside its dot."""
        fits = len(self.name) <= _LONGEST_LABEL
        return self.name if fits else self.name[: _LONGEST_LABEL - 1] + "\N{HORIZONTAL ELLIPSIS}"


class Frame(NamedTuple):
    """A round: the whole system's totals, and then the banks that are drawn.

    Only a full test gives the last three, and they are not stored.
    """

    number: int
    failures: int
    direct: float
    contagion: float
    fire_sale: float
    price: float
    equity: list[float]
    unpaid: list[float]
    realised: float = 0.0
    runs: int = 0
    prices: tuple[float, ...] = ()


@dataclass(frozen=True)
class Picture:
    """A link is a lender's place among `banks`, a borrower's, and its amount over the largest."""

    title: str
    notes: list[str]
    caption: str
    count: int
    banks: list[Bank]
    links: list[tuple[int, int, float]]
    frames: list[Frame]

    def has_failed(self, bank: Bank, frame: Frame) -> bool:
        """Say whether a bank has failed by a round."""
        return STANDING < bank.failed_in <= frame.number

    def colours(self, frame: Frame) -> list[str]:
        """Shade each bank by the share of its equity that it has lost."""
        stops = np.linspace(0, 1, len(SHADES))
        channels = [bytes.fromhex(c[1:]) for c in SHADES]
        colours = []
        for bank, equity in zip(self.banks, frame.equity, strict=True):
            lost = 1.0 - equity / bank.equity if bank.equity > 0.0 else 0.0
            mixed = (round(np.interp(lost, stops, each)) for each in zip(*channels, strict=True))
            colours.append(FAILED if self.has_failed(bank, frame) else "#" + bytes(mixed).hex())
        return colours

    def charts(self, frames: int) -> list[Chart]:
        """Draw the failures and the losses of the first rounds."""
        shown = self.frames[:frames]
        last = self.frames[-1]

        def curve(label: str, name: str, per: float = 1.0) -> Curve:
            rounds = np.array([frame.number for frame in shown], float)
            values = np.array([getattr(frame, name) for frame in shown]) / per
            return Curve(label, rounds, values, colour=_COLOURS.get(name))

        losses = {"Direct": "direct", "Contagion": "contagion", "Fire sale": "fire_sale"}
        losses |= {"Realised": "realised"} if last.realised else {}
        largest = max(abs(getattr(last, name)) for name in losses.values())
        per = 1000 ** int(np.log10(max(largest, 10.0) / 10.0) // 3)
        unit = f"amount / {per:,}" if per > 1 else "amount"
        lost = tuple(curve(label, name, float(per)) for label, name in losses.items())
        counts = (curve("Failed", "failures"), *[curve("Run on", "runs")] * bool(last.runs))
        title = "Failures and runs so far" if last.runs else "Failures so far"
        return [
            Chart(title, "Round", "banks", counts, over_time=True),
            Chart("Losses so far", "Round", unit, lost, over_time=True),
        ]

    def as_json(self) -> str:
        """Return what `read_picture` reads."""
        banks = [bank[:_STORED_OF_BANK] for bank in self.banks]
        frames = [frame[:_STORED_OF_FRAME] for frame in self.frames]
        return json.dumps(vars(self) | {"banks": banks, "frames": frames}, allow_nan=False)
